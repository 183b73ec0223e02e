using Control.Plants.Signals;

namespace Control.Tests.Signals;

public sealed class UnitTests
{
    [Theory]
    [InlineData("price (EUR/MWh)", 140, "EUR/kWh")]
    [InlineData("Preis [€/MWh]", 140, "EUR/kWh")]
    [InlineData("price_eur_per_mwh", 140, "€/kWh")]
    [InlineData("price ct/kWh", 14, "EUR/kWh")]
    [InlineData("rate (p/kWh)", 14, "GBP/kWh")]
    [InlineData("LMP ($/MWh)", 140, "USD/kWh")]
    [InlineData("energy_wh", 140, "kWh")]
    public void A_price_or_an_energy_converts(string title, double value, string wanted) =>
        Assert.Equal(0.14, Unit.Find(Column.Parse(0, title).Unit).ConvertTo(Unit.Find(wanted), value), 15);

    [Theory]
    [InlineData("USD/MWh", "EUR/kWh")]
    [InlineData("ct/kWh", "GBP/kWh")]
    [InlineData("kWh", "kW")]
    public void Currencies_and_quantities_do_not_convert(string given, string wanted) =>
        Assert.False(Unit.Find(given).ConvertsTo(Unit.Find(wanted)));

    [Theory]
    [InlineData("price_kwh")]
    [InlineData("co2_per_kwh")]
    [InlineData("co2 g/kWh")]
    public void What_is_for_each_kWh_is_not_an_energy(string title) => Assert.Null(Column.Parse(0, title).Unit);
}
