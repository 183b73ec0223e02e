using Control.Runtime.Solving;

namespace Control.Training;

/// <summary>
/// Settings of training. With budgets of work and no <see cref="MaxTime"/>, the same settings give the same policy on one machine. A pilot
/// chooses some of them unless they are set; until then, those read as the value that it starts from.
/// </summary>
public sealed record TrainingOptions
{
    /// <summary>Seeds every random draw. By default 1.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The most samples to draw: 1 to 10,000,000. The pilot chooses up to 10,000. Those that have no plan are dropped.</summary>
    public int Samples
    {
        get => GivenSamples ?? 10_000;
        init => GivenSamples = value;
    }

    /// <summary>Start no new shard of samples after this time. By default there is no limit.</summary>
    public TimeSpan? MaxTime { get; init; }

    /// <summary>
    /// Stop drawing when the Good-Turing bound on the chance of an unseen strategy is at most this: 0 to 1, by default 0.001.
    /// </summary>
    public double Epsilon { get; init; } = 0.001;

    /// <summary>The chance that the Good-Turing bound is wrong: above 0 and up to 1, by default 0.05.</summary>
    public double Beta { get; init; } = 0.05;

    /// <summary>How many times to add states that the learned controller visits, and train again: 0 to 100, by default 0.</summary>
    public int Rounds { get; init; }

    /// <summary>The samples that each round adds, as a share of the first draw: 0.001 to 10, by default 0.25.</summary>
    public double RoundShare { get; init; } = 0.25;

    /// <summary>
    /// Train for the paper's plain method: tight rows tell strategies apart, labels are one-hot, and nothing is repaired. Off by default.
    /// </summary>
    public bool Plain { get; init; }

    /// <summary>The solver that labels the samples; by default the exact one.</summary>
    public Teacher Teacher { get; init; } = Teacher.Exact;

    /// <summary>
    /// The teacher's budget for one sample. The pilot chooses from 5,000 units of work up. Its best plan is taken even when unproven.
    /// </summary>
    public Budget TeacherBudget
    {
        get => GivenTeacherBudget ?? Budget.OfWork(5_000);
        init => GivenTeacherBudget = value;
    }

    /// <summary>Where samples are drawn.</summary>
    public SamplingOptions Sampling { get; init; } = new();

    /// <summary>Which strategies are kept, and how samples are labelled with them.</summary>
    public PruningOptions Pruning { get; init; } = new();

    /// <summary>The network and its optimiser.</summary>
    public NetworkOptions Network { get; init; } = new();

    /// <summary>The threads to use: 1 to 1,024, by default one for each processor. The policy does not depend on it.</summary>
    public int Workers { get; init; } = Environment.ProcessorCount;

    /// <summary>A folder that keeps the labelled shards, so that training resumes after a kill. By default they stay in memory.</summary>
    public string? DataFolder { get; init; }

    /// <summary>Names the episodes. Kept shards are reused only under the same tag, so change it when the episodes change.</summary>
    public string EpisodeTag { get; init; } = "";

    internal int? GivenSamples { get; init; }

    internal Budget? GivenTeacherBudget { get; init; }
}

/// <summary>Settings of the episodes and of the hyperspheres around the points that they visit.</summary>
public sealed record SamplingOptions
{
    /// <summary>The most steps taken from one episode: 1 to 1,000,000, by default 24.</summary>
    public int Steps { get; init; } = 24;

    /// <summary>The steps from one sampled point to the next: 1 to 1,000,000, by default 4.</summary>
    public int Stride { get; init; } = 4;

    /// <summary>The samples drawn around each point: 1 to 10,000, by default 1.</summary>
    public int PerPoint { get; init; } = 1;

    /// <summary>The radius of each signal's hypersphere: at least 0. The pilot chooses up to 0.05.</summary>
    public double Radius
    {
        get => GivenRadius ?? 0.05;
        init => GivenRadius = value;
    }

    /// <summary>Radii that replace <see cref="Radius"/>, by the name of the parameter signal.</summary>
    public IReadOnlyDictionary<string, double> Radii { get; init; } = new Dictionary<string, double>();

    /// <summary>Whether a radius is a share of its signal's Euclidean norm, and not in the signal's units. On by default.</summary>
    public bool Relative { get; init; } = true;

    /// <summary>The chance that a point's first sample is the point itself: 0 to 1, by default 0.3.</summary>
    public double CentreShare { get; init; } = 0.3;

    /// <summary>Whether elements that are exactly zero stay so, as a sparse signal needs. Off by default.</summary>
    public bool KeepZeros { get; init; }

    /// <summary>The chance that an episode starts with a random switch history: 0 to 1, by default 0.8.</summary>
    public double HistoryShare { get; init; } = 0.8;

    /// <summary>The budget of the controller that drives the episodes. The pilot chooses from 300 units of work a step up.</summary>
    public Budget Budget
    {
        get => GivenBudget ?? Budget.OfWork(300);
        init => GivenBudget = value;
    }

    /// <summary>Parameter vectors of real runs, in time order, to sample around as well. By default there are none.</summary>
    public IReadOnlyList<double[]> Recorded { get; init; } = [];

    /// <summary>The chance that a trajectory comes from <see cref="Recorded"/>, if that has any: 0 to 1, by default 0.5.</summary>
    public double RecordedShare { get; init; } = 0.5;

    /// <summary>The samples drawn for one shard: 1 to 100,000, by default 120.</summary>
    public int ShardSize { get; init; } = 120;

    /// <summary>
    /// Whether a preview moves by a smooth curve, and rests where it is at a limit. Otherwise it gets white noise. On by default.
    /// </summary>
    public bool KeepShape { get; init; } = true;

    /// <summary>
    /// How far the starting states of a <see cref="Runtime.Loop.ModelPlant"/> are pulled towards their middle, from 0 to 100: each keeps a
    /// mean share of 1 / (1 + pull) of its distance. The pilot chooses 0, unless most starts have no plan.
    /// </summary>
    public double Pull
    {
        get => GivenPull ?? 0;
        init => GivenPull = value;
    }

    internal double? GivenPull { get; init; }

    internal double? GivenRadius { get; init; }

    internal Budget? GivenBudget { get; init; }
}

/// <summary>How strategies are chosen to keep.</summary>
public enum PruningMethod
{
    /// <summary>Repeatedly take the strategy that covers the most samples not yet covered.</summary>
    Greedy,

    /// <summary>The paper's Algorithms 1 and 2: take the most frequent strategies, and more until every sample is covered.</summary>
    Frequency,

    /// <summary>The paper's problem (5): a smallest cover. It prices every sample under every strategy, so it suits small sets.</summary>
    Exact,
}

/// <summary>
/// Settings of pruning and of the labels. A gap is a strategy's excess cost on a sample, as a share of that sample's best cost.
/// </summary>
public sealed record PruningOptions
{
    /// <summary>The method; by default greedy, or frequency for the plain method.</summary>
    public PruningMethod? Method { get; init; }

    /// <summary>A strategy covers a sample when its gap is at most this: 0 to 1, by default 0.001.</summary>
    public double Tolerance { get; init; } = 0.001;

    /// <summary>The most strategies to keep: 1 to 100,000, by default 2,000.</summary>
    public int MaxStrategies { get; init; } = 2_000;

    /// <summary>How many of the nearest strategies each sample is priced under: 1 to 100,000. The pilot chooses up to 48.</summary>
    public int Neighbours
    {
        get => GivenNeighbours ?? 48;
        init => GivenNeighbours = value;
    }

    /// <summary>A label weighs exp(−gap / temperature): 0 to 1, by default 0.002. With 0, labels are one-hot.</summary>
    public double Temperature { get; init; } = 0.002;

    /// <summary>
    /// The least cost that a gap is a share of, itself a share of the samples' median absolute cost: 0 to 1,000, by default 0.01.
    /// </summary>
    public double CostFloor { get; init; } = 0.01;

    internal int? GivenNeighbours { get; init; }
}

/// <summary>What the network that a solver uses gives scores to.</summary>
public enum NetworkKind
{
    /// <summary>The paper's classifier: each kept strategy.</summary>
    Strategies,

    /// <summary>Each alternative of each choice, at each step.</summary>
    Choices,
}

/// <summary>Settings of the ReLU network and of Adam.</summary>
public sealed record NetworkOptions
{
    /// <summary>The network that the solver uses; by default whichever does better on the held-out samples.</summary>
    public NetworkKind? Kind { get; init; }

    /// <summary>The hidden layers: 1 to 16, by default 2.</summary>
    public int Depth { get; init; } = 2;

    /// <summary>The units in each hidden layer: 1 to 2,048, by default 128.</summary>
    public int Width { get; init; } = 128;

    /// <summary>The most passes over the samples: 1 to 100,000, by default 40.</summary>
    public int Epochs { get; init; } = 40;

    /// <summary>The samples in one step of Adam: 1 to 8,192, by default 128.</summary>
    public int BatchSize { get; init; } = 128;

    /// <summary>The peak rate, which decays to zero along a cosine: above 0 and up to 1, by default 0.003.</summary>
    public double LearningRate { get; init; } = 0.003;

    /// <summary>Decoupled weight decay: 0 to 1, by default 0.05.</summary>
    public double WeightDecay { get; init; } = 0.05;

    /// <summary>The share of trajectories held out: 0 to 0.9, by default 0.2. With 0 there is no early stop and no search.</summary>
    public double Validation { get; init; } = 0.2;

    /// <summary>Stop after this many epochs without progress on the held-out samples: at least 1, by default 12.</summary>
    public int Patience { get; init; } = 12;

    /// <summary>The settings of depth, width, rate and batch size to try, these included: 1 to 64, by default 1.</summary>
    public int Trials { get; init; } = 1;

    /// <summary>
    /// Whether to train on running sums of previews and switch histories too. They fold into the first layer. On by default.
    /// </summary>
    public bool RunningSums { get; init; } = true;

    /// <summary>Parameter signals that the network does not see. By default there are none.</summary>
    public IReadOnlyList<string> Ignore { get; init; } = [];
}
