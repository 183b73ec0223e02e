using Control.Runtime;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training.Labelling;
using CsCheck;

namespace Control.Tests.Training;

public sealed class PolicyFileTests : IDisposable
{
    private static readonly string Stored = Shared.Fixture("training/tank-v1.policy");

    private readonly ScratchFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_saved_policy_loads_with_the_same_strategies_and_scores()
    {
        Policy policy = Tank.Trained.Policy;
        policy.Save(scratch.Path("new/folder/tank.policy"));

        Policy loaded = Policy.Load(scratch.Path("new/folder/tank.policy"), Tank.Build());

        double[] parameters = Tank.Trained.Set.Samples[0].Parameters;
        Assert.Equal(policy.Strategies, loaded.Strategies, new SameStrategy(plain: true));
        Assert.Equal(
            policy.CreateScorer().Scores(parameters, policy.StrategyCount), loaded.CreateScorer().Scores(parameters, loaded.StrategyCount));
    }

    [Fact]
    public void A_policy_of_version_1_still_decodes_the_samples_of_a_shard_of_version_1()
    {
        Policy policy = Policy.Load(Stored, Tank.Model);
        Sample[] samples = ShardStore.Read(Shared.Fixture("training/tank-v1.shard"), Tank.Model).Shard.Samples;
        var solver = new LearnedSolver(policy, new LearnedOptions { Plain = true, Candidates = policy.StrategyCount });

        // The plain method repairs nothing, so this fails if the stored rows or alternatives come to mean others.
        Assert.NotEmpty(samples);
        Assert.All(
            samples,
            sample => Assert.InRange(
                solver.Solve(sample.Parameters, new double[Tank.Model.PlanLength]).Cost, sample.Cost - 1e-6, 1.002 * sample.Cost + 1e-4));
    }

    [Fact]
    public void A_policy_and_a_shard_of_version_2_open_whole()
    {
        Policy policy = Policy.Load(Shared.Fixture("training/tank-v2.policy"), Tank.Model);
        Shard shard = ShardStore.Read(Shared.Fixture("training/tank-v2.shard"), Tank.Model).Shard;
        var solver = new LearnedSolver(policy);
        double[] plan = new double[Tank.Model.PlanLength];

        policy.Save(scratch.Path("again.policy"));

        Assert.Equal(File.ReadAllBytes(Shared.Fixture("training/tank-v2.policy")), File.ReadAllBytes(scratch.Path("again.policy")));
        Assert.Equal(shard.Drawn, shard.Samples.Length + shard.Infeasible + shard.OutOfBudget);
        Assert.NotEmpty(policy.Lessons);
        Assert.NotNull(policy.Choices);
        Assert.InRange(
            policy.Standings.Problems.Average(problem => solver.Solve(problem.Parameters, plan).Source == PlanSource.Learned ? 1 : 0),
            0.4,
            1);
    }

    [Fact]
    public void Any_changed_bit_is_refused()
    {
        byte[] bytes = File.ReadAllBytes(Stored);
        Gen.Int[0, 8 * bytes.Length - 1].Sample(
            bit =>
            {
                byte[] changed = [.. bytes];
                changed[bit / 8] ^= (byte)(1 << (bit % 8));
                Assert.Matches("damaged|not a policy file|has version", Refusal(changed));
            },
            seed: "0000000000001",
            threads: 1);
    }

    [Theory]
    [InlineData(0, "it is empty")]
    [InlineData(5, "not a policy file")]
    [InlineData(10, "damaged: it has 10 bytes")]
    [InlineData(500, "damaged: it has 500 bytes")]
    public void A_file_cut_short_is_refused(int length, string reason) =>
        Assert.Contains(reason, Refusal(File.ReadAllBytes(Stored)[..length]));

    [Fact]
    public void A_newer_version_is_refused_as_newer() =>
        Assert.Contains(
            "has version 3, and this program reads up to version 2",
            Refusal((PolicyFile.Format with { Version = 3 }).Encode(writer => writer.Write(0))));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Nonsense_under_a_right_checksum_is_refused_or_safe(int version)
    {
        byte[] content = File.ReadAllBytes(Shared.Fixture($"training/tank-v{version}.policy"))[16..^32];
        ChecksummedFormat format = PolicyFile.Format with { Version = version };
        Gen.Select(Gen.Int[0, content.Length - 1], Gen.Byte).Sample(
            (index, value) =>
            {
                File.WriteAllBytes(
                    scratch.Path("edited"), format.Encode(writer => writer.Write([.. content[..index], value, .. content[(index + 1)..]])));
                Exception error = Record.Exception(() => new LearnedSolver(Policy.Load(scratch.Path("edited"), Tank.Model)));
                Assert.True(error is null or InputException, error?.ToString());
            },
            seed: "0000000000001",
            threads: 1);
    }

    [Theory]
    [InlineData(9, 0.3, "tank", "with a horizon of 8, not 9")]
    [InlineData(8, 0.4, "tank", "other limits, costs, dynamics or signals")]
    [InlineData(8, 0.4, "boiler", "'tank', not 'boiler'")]
    public void A_policy_for_another_model_is_refused_with_the_difference(int horizon, double startCost, string name, string reason) =>
        Assert.Contains(reason, Assert.Throws<InputException>(() => Policy.Load(Stored, Tank.Build(horizon, startCost, name))).Message);

    [Fact]
    public void A_missing_file_and_a_folder_are_named_as_such()
    {
        Assert.Contains("no such file", Assert.Throws<InputException>(() => Policy.Load(scratch.Path("none"), Tank.Model)).Message);
        Assert.Contains("it is a folder", Assert.Throws<InputException>(() => Policy.Load(scratch.Root, Tank.Model)).Message);
    }

    private string Refusal(byte[] bytes)
    {
        File.WriteAllBytes(scratch.Path("bad.policy"), bytes);
        string message = Assert.Throws<InputException>(() => Policy.Load(scratch.Path("bad.policy"), Tank.Model)).Message;
        Assert.StartsWith(scratch.Path("bad.policy"), message);
        return message;
    }
}
