using System.CommandLine;
using Control.Plants;

namespace Simulations;

/// <summary>An option that is short for a setting of the scenario, and wins over it.</summary>
internal sealed class SettingOption : Option<string>
{
    public SettingOption(string name, string key, string helpName, string description)
        : base(name)
    {
        Key = key;
        HelpName = helpName;
        Description = description;
    }

    public string Key { get; }

    /// <summary>Lays every such option that was given over a scenario.</summary>
    public static Scenario Apply(ParseResult parsed, Scenario scenario)
    {
        foreach (SettingOption option in parsed.CommandResult.Command.Options.OfType<SettingOption>())
        {
            if (parsed.GetValue(option) is not { } value)
            {
                continue;
            }

            if (option.Key == "controller.budget")
            {
                // Its own error speaks of the option, and not of the setting.
                Durations.ParseBudget(value, option.Name);
            }

            scenario = scenario.With(option.Key, value, option.Name);
        }

        return scenario;
    }
}
