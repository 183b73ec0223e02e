using Control.Runtime;
using Control.Runtime.Estimation;
using Control.Runtime.Modeling;
using MathNet.Numerics.LinearAlgebra;

namespace Control.Tests.Estimation;

public sealed class KalmanFilterTests
{
    private readonly Variable position, velocity;
    private readonly Model model;

    public KalmanFilterTests()
    {
        var builder = new ModelBuilder("cart", 2);
        (position, velocity) = (builder.State("position"), builder.State("velocity"));
        Variable force = builder.Input("force"), wind = builder.Preview("wind"), brake = builder.Mode("brake", delayed: true);
        builder.Next(position, position + 0.1 * velocity);
        builder.Next(velocity, 0.9 * velocity + force + 0.5 * wind - 2 * brake);
        model = builder.Build();
    }

    private StateBelief[] Beliefs => [new(position, 1, 2, 0.1), new(velocity, 0, 3, 0.2)];

    [Fact]
    public void It_agrees_with_the_textbook_matrix_form()
    {
        var filter = new KalmanFilter(model, [new Sensor("a", position + 4, 0.5), new Sensor("b", position - velocity, 0.3)], Beliefs);
        MatrixBuilder<double> build = Matrix<double>.Build;
        Matrix<double> a = build.DenseOfArray(new[,] { { 1, 0.1 }, { 0, 0.9 } });
        Matrix<double> c = build.DenseOfArray(new double[,] { { 1, 0 }, { 1, -1 } });
        Matrix<double> p = build.DenseOfDiagonalArray([4, 9]);
        Vector<double> x = Vector<double>.Build.Dense([1, 0]);
        var random = new Random(1);
        double[] estimate = new double[3];
        for (int step = 0; step < 50; step++)
        {
            double first = random.NextDouble();
            double second = random.NextDouble();
            double force = random.NextDouble();
            double wind = random.NextDouble();
            double brake = random.Next(2);
            Matrix<double> gain = p * c.Transpose() * (c * p * c.Transpose() + build.DenseOfDiagonalArray([0.25, 0.09])).Inverse();
            (x, p) = (x + gain * (Vector<double>.Build.Dense([first - 4, second]) - c * x), p - gain * c * p);

            filter.Correct([first, second, brake], estimate);
            filter.Predict([wind, 0], [force, 0]);

            Assert.Equal([x[0], x[1], brake], estimate, (expected, actual) => Math.Abs(expected - actual) < 1e-10);
            x = a * x + Vector<double>.Build.Dense([0, force + 0.5 * wind - 2 * brake]);
            p = a * p * a.Transpose() + build.DenseOfDiagonalArray([0.01, 0.04]);
        }

        Assert.Equal(["a", "b", "brake"], filter.Readings.Select(signal => signal.Name));
    }

    [Fact]
    public void A_missing_reading_is_left_out_and_with_none_the_controller_is_told()
    {
        var two = new KalmanFilter(model, [new Sensor("a", position, 1), new Sensor("b", velocity, 1)], Beliefs);
        double[] estimate = new double[3];

        two.Correct([double.NaN, double.PositiveInfinity, 0], estimate);
        Assert.All(estimate, value => Assert.True(double.IsNaN(value)));

        two.Correct([6, double.NaN, 0], estimate);
        Assert.Equal([5, 0, 0], estimate);
    }

    [Fact]
    public void After_a_reading_that_overflows_it_starts_again()
    {
        var filter = new KalmanFilter(model, [new Sensor("a", position, 1)], Beliefs);
        double[] estimate = new double[3];

        filter.Correct([double.MaxValue, 0], estimate);
        filter.Correct([6, 0], estimate);

        Assert.Equal([5, 0, 0], estimate);
    }

    [Fact]
    public void A_step_allocates_nothing()
    {
        var filter = new KalmanFilter(model, [new Sensor("a", position, 1)], Beliefs);
        double[] pair = [1, 0], estimate = new double[3];
        long before = GC.GetAllocatedBytesForCurrentThread();

        filter.Correct(pair, estimate);
        filter.Predict(pair, pair);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_state_that_the_sensors_cannot_tell_is_refused_by_name()
    {
        Assert.Contains(
            "cannot tell the value of 'position'.",
            Assert.Throws<InputException>(() => new KalmanFilter(model, [new Sensor("v", velocity, 1)], Beliefs)).Message);
        Assert.Contains(
            "a belief for each of the 2 states",
            Assert.Throws<InputException>(() => new KalmanFilter(model, [new Sensor("p", position, 1)], Beliefs[..1])).Message);
    }
}
