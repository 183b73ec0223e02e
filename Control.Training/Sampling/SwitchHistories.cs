using Control.Runtime.Modeling;

namespace Control.Training.Sampling;

/// <summary>Past switches that a controller could have made.</summary>
internal static class SwitchHistories
{
    /// <summary>
    /// Gives each mode a random legal history, with any count up to its limit. A mode that is not measured gets a random last value too.
    /// </summary>
    public static void Draw(Model model, Random random, Span<double> parameters)
    {
        foreach (SwitchRule rule in model.Formulation.SwitchRules)
        {
            Switching switching = rule.Switching;
            if (!switching.IsDelayed)
            {
                parameters[rule.Current] = random.Next(2);
            }

            Span<double> history = parameters.Slice(rule.History, switching.HistoryLength);
            int most = Math.Min(switching.Window > 0 ? switching.MaxSwitches : 2, history.Length);
            history.Clear();
            history[..random.Next(most + 1)].Fill(1);
            random.Shuffle(history);
            MakeLegal(rule, parameters);
        }
    }

    /// <summary>Going back from the newest, removes each switch that breaks the limit or a dwell time.</summary>
    public static void MakeLegal(SwitchRule rule, Span<double> parameters)
    {
        Switching switching = rule.Switching;
        Span<double> history = parameters.Slice(rule.History, switching.HistoryLength);
        bool wasOn = parameters[rule.Current] > 0.5;
        int later = int.MaxValue, inWindow = 0;
        for (int step = history.Length - 1; step >= 0; step--)
        {
            if (switching.Window > 0 && step + switching.Window < history.Length)
            {
                inWindow -= (int)history[step + switching.Window];
            }

            bool keep = history[step] > 0.5
                && later - step >= (wasOn ? switching.MinOn : switching.MinOff)
                && (switching.Window == 0 || inWindow < switching.MaxSwitches);
            history[step] = keep ? 1 : 0;
            if (keep)
            {
                (later, wasOn) = (step, !wasOn);
                inWindow++;
            }
        }
    }
}
