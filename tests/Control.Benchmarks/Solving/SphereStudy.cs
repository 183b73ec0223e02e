using System.Diagnostics;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using MathNet.Numerics.LinearAlgebra;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>
/// The exact solver, with its verification, against a plain sphere decoder that is written for the one plant: a three-level converter
/// on an induction machine, in per unit, sampled 800 times a turn. The states come from a closed loop whose current reference steps.
/// </summary>
internal sealed class SphereStudy : Study
{
    private const int Horizon = 10, Legs = 3, States = 6, Decisions = Horizon * Legs;
    private const double Switching = 0.08;

    public override string Name => "sphere";

    public override void Run(TextWriter markdown, bool quick)
    {
        (Matrix<double> dynamics, Matrix<double> gain) = Machine();
        var plain = new TextbookDecoder(dynamics, gain);
        var solver = new ExactSolver(Build(dynamics, gain));
        double[] plan = new double[solver.Model.PlanLength];
        Vector<double> state = Vector<double>.Build.Dense([0.6, 0.8, 0.9, -0.2, 0.6, 0.8]);
        Vector<double> legs = Vector<double>.Build.Dense(Legs);
        var times = new List<(bool IsTransient, double Plain, double Ours)>();
        for (int step = 0; step < (quick ? 150 : 3_200); step++)
        {
            if (step % 400 == 100)
            {
                // The torque is taken away or given back: the reference turns to the flux, or a radian ahead of it.
                bool isLoaded = step % 800 > 400;
                double angle = Math.Atan2(state[3], state[2]) + (isLoaded ? 1.15 : 0);
                state[4] = (isLoaded ? 1 : 0.4) * Math.Cos(angle);
                state[5] = (isLoaded ? 1 : 0.4) * Math.Sin(angle);
            }

            double[] parameters = [.. state, .. legs];
            Answer answer = default;
            double plainTime = Fastest(() => plain.Solve(parameters));
            double ourTime = Fastest(() => answer = solver.Solve(parameters, plan));
            double cost = plain.Cost(parameters);
            if (answer.Status != PlanStatus.Optimal || Math.Abs(answer.Cost - cost) > 1e-4 * cost + 1e-9)
            {
                throw new InvalidOperationException($"Step {step} is {answer.Status} at {answer.Cost}; the plain decoder has {cost}.");
            }

            times.Add((double.Hypot(state[0] - state[4], state[1] - state[5]) > 0.25, plainTime, ourTime));
            legs.SetValues(plan[..Legs]);
            state = dynamics * state + gain * legs;
        }

        markdown.Head("Steps", "Count", "Plain, median", "Ours", "Ratio", "Plain, mean", "Ours", "Ratio");
        (string, bool?)[] groups = [("All", null), ("Steady", false), ("After a step in torque", true)];
        foreach ((string name, bool? isTransient) in groups)
        {
            var rows = times.Where(time => time.IsTransient == (isTransient ?? time.IsTransient)).ToList();
            double Median(IEnumerable<double> values) => values.Order().ElementAt(rows.Count / 2);
            string[] Compared(double theirs, double ours) => [Time(theirs), Time(ours), $"{ours / theirs:G2}"];
            string[] medians = Compared(Median(rows.Select(row => row.Plain)), Median(rows.Select(row => row.Ours)));
            markdown.Row([name, rows.Count, .. medians, .. Compared(rows.Average(row => row.Plain), rows.Average(row => row.Ours))]);
        }
    }

    /// <summary>The least of three times, in microseconds, which leaves out interruptions.</summary>
    private static double Fastest(Action solve)
    {
        long least = long.MaxValue;
        for (int turn = 0; turn < 3; turn++)
        {
            long started = Stopwatch.GetTimestamp();
            solve();
            least = Math.Min(least, Stopwatch.GetTimestamp() - started);
        }

        return least * 1e6 / Stopwatch.Frequency;
    }

    /// <summary>The states are the stator's current, the rotor's flux and the current's reference, each in two axes.</summary>
    private static (Matrix<double> Dynamics, Matrix<double> Gain) Machine()
    {
        const double Leakage = 0.25, Mutual = 2.3, Rotor = 2.4, StatorLoss = 0.012, RotorLoss = 0.009, Speed = 0.99, HalfLink = 0.97;
        const double Decay = RotorLoss / Rotor, Coupling = Mutual / Rotor / Leakage, Drive = HalfLink / Leakage;
        const double Damping = StatorLoss / Leakage + Coupling * Mutual * Decay;
        Matrix<double> rates = Matrix<double>.Build.Dense(States + Legs, States + Legs);
        rates.SetSubMatrix(0, 0, Matrix<double>.Build.DenseOfRowArrays(
            [-Damping, 0, Coupling * Decay, Coupling * Speed, 0, 0, 2 * Drive / 3, -Drive / 3, -Drive / 3],
            [0, -Damping, -Coupling * Speed, Coupling * Decay, 0, 0, 0, Drive / Math.Sqrt(3), -Drive / Math.Sqrt(3)],
            [Mutual * Decay, 0, -Decay, -Speed, 0, 0, 0, 0, 0],
            [0, Mutual * Decay, Speed, -Decay, 0, 0, 0, 0, 0],
            [0, 0, 0, 0, 0, -1, 0, 0, 0],
            [0, 0, 0, 0, 1, 0, 0, 0, 0]));
        Matrix<double> term = Matrix<double>.Build.DenseIdentity(States + Legs);
        Matrix<double> exponential = term;
        for (int order = 1; order < 12; order++)
        {
            term = term * rates * (2 * Math.PI / 800 / order);
            exponential += term;
        }

        return (exponential.SubMatrix(0, States, 0, States), exponential.SubMatrix(0, States, States, Legs));
    }

    private static Model Build(Matrix<double> dynamics, Matrix<double> gain)
    {
        var builder = new ModelBuilder("converter", Horizon);
        Variable[] states = builder.States("state", States);
        Variable[] legs = builder.Inputs("legs", Legs, -1, 1, whole: true);
        for (int i = 0; i < States; i++)
        {
            builder.Next(states[i],
                Expr.Sum(states.Select((state, j) => dynamics[i, j] * state).Concat(legs.Select((leg, j) => gain[i, j] * leg))));
        }

        builder.StageCost(Expr.Square(states[0].Next - states[4].Next) + Expr.Square(states[1].Next - states[5].Next));
        foreach (Variable leg in legs)
        {
            builder.Require(leg - leg.Previous <= 1);
            builder.Require(leg - leg.Previous >= -1);
            builder.StageCost(Switching * Expr.Square(leg - leg.Previous));
        }

        return builder.Build();
    }

    /// <summary>
    /// Minimises ‖Fu + Gp‖² = ‖Lu − Mp‖² + a constant, depth first in time order. It tries the nearest level first, so its first leaf
    /// is Babai's point, and each leaf shrinks the sphere.
    /// </summary>
    private sealed unsafe class TextbookDecoder
    {
        private readonly Matrix<double> byInputs = Matrix<double>.Build.Dense(5 * Horizon, Decisions);
        private readonly Matrix<double> byParameters = Matrix<double>.Build.Dense(5 * Horizon, States + Legs);
        private readonly double[] factor;
        private readonly double[] map;
        private readonly double[] target = new double[Decisions];

        /// <summary>The legs' last levels, then the decisions.</summary>
        private readonly double[] path = new double[Legs + Decisions];
        private readonly double[] best = new double[Legs + Decisions];
        private double radius;

        public TextbookDecoder(Matrix<double> dynamics, Matrix<double> gain)
        {
            Matrix<double> error = Matrix<double>.Build.DenseOfRowArrays([1, 0, 0, 0, -1, 0], [0, 1, 0, 0, 0, -1]);
            Matrix<double> change = Math.Sqrt(Switching) * Matrix<double>.Build.DenseIdentity(Legs);
            for (int step = 0; step < Horizon; step++)
            {
                byParameters.SetSubMatrix(5 * step, 0, error * dynamics.Power(step + 1));
                for (int earlier = 0; earlier <= step; earlier++)
                {
                    byInputs.SetSubMatrix(5 * step, Legs * earlier, error * dynamics.Power(step - earlier) * gain);
                }

                byInputs.SetSubMatrix(5 * step + 2, Legs * step, change);
                (step == 0 ? byParameters : byInputs).SetSubMatrix(5 * step + 2, step == 0 ? States : Legs * (step - 1), -change);
            }

            Matrix<double> lower = byInputs.TransposeThisAndMultiply(byInputs).Inverse().Cholesky().Factor.Inverse();
            factor = lower.ToRowMajorArray();
            map = (-lower.Transpose().Inverse() * byInputs.TransposeThisAndMultiply(byParameters)).ToRowMajorArray();
        }

        public void Solve(double[] parameters)
        {
            for (int i = 0; i < Decisions; i++)
            {
                double sum = 0;
                for (int j = 0; j < parameters.Length; j++)
                {
                    sum += map[i * parameters.Length + j] * parameters[j];
                }

                target[i] = sum;
            }

            parameters.AsSpan(States).CopyTo(path);
            radius = double.PositiveInfinity;
            fixed (double* rows = factor, decisions = &path[Legs])
            {
                Descend(0, 0, rows, decisions);
            }
        }

        /// <summary>The cost of the last solve's plan.</summary>
        public double Cost(double[] parameters)
        {
            Vector<double> errors =
                byInputs * Vector<double>.Build.Dense(best[Legs..]) + byParameters * Vector<double>.Build.Dense(parameters);
            return errors * errors;
        }

        private void Descend(int level, double distance, double* row, double* decisions)
        {
            if (level == Decisions)
            {
                radius = distance;
                path.CopyTo(best, 0);
                return;
            }

            double miss = target[level];
            for (int j = 0; j < level; j++)
            {
                miss -= row[j] * decisions[j];
            }

            double side = miss > 0 ? 1 : -1;
            double nearest = 2 * Math.Abs(miss) > row[level] ? side : 0;
            for (int rank = 0; rank < 3; rank++)
            {
                double value = rank == 0 ? nearest : rank == 1 ? side - nearest : -side;
                double residual = miss - row[level] * value;
                if (distance + residual * residual >= radius)
                {
                    return;
                }

                if (Math.Abs(value - decisions[level - Legs]) <= 1)
                {
                    decisions[level] = value;
                    Descend(level + 1, distance + residual * residual, row + Decisions, decisions);
                }
            }
        }
    }
}
