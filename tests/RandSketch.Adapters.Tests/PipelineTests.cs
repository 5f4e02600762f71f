using System.Globalization;
using System.IO.Compression;
using Microsoft.ML;
using Microsoft.ML.Data;
using RandSketch.ML;

namespace RandSketch.Adapters.Tests;

public class PipelineTests
{
    private const int Width = 400;

    private static readonly string PinnedModel = Repository.PathOf("tests/RandSketch.Adapters.Tests/model-v1.zip");

    private readonly MLContext _ml = new(seed: 0);

    [Theory]
    [InlineData(MapKind.Fast)]
    [InlineData(MapKind.Sparse)]
    [InlineData(MapKind.Gaussian)]
    public void Dense_and_sparse_rows_equal_the_explicit_matrix(MapKind kind)
    {
        VBuffer<float>[] vectors = [Dense(0), Sparse(1), new(Width, 0, null, null), Dense(3), Sparse(4)];
        var data = Load(vectors);
        var transformer = _ml
            .Transforms.RandomProjection("Small", 24, "Wide", new() { Kind = kind, Seed = 5 })
            .Fit(data);
        var output = transformer.Transform(data);

        Assert.Equal(
            new VectorDataViewType(NumberDataViewType.Single, 24),
            transformer.GetOutputSchema(data.Schema)["Small"].Type
        );
        Assert.Equal(Enumerable.Range(0, vectors.Length), output.GetColumn<int>(nameof(Row.Number)));
        var map = RandomMap.Create(Width, 24, new() { Kind = kind, Seed = 5 });
        Assert.All(vectors.Zip(output.GetColumn<float[]>("Small").ToArray()), pair =>
            map.AssertProjects([.. pair.First.DenseValues()], pair.Second)
        );
    }

    [Fact]
    public void Auto_takes_the_sparse_map_only_for_rows_that_are_mostly_zero_and_wide()
    {
        MapKind Chosen(int dimensions, params VBuffer<float>[] vectors) =>
            _ml.Transforms.RandomProjection("Wide", dimensions).Fit(Load(vectors)).Map.Options.Kind;
        Assert.Equal(MapKind.Sparse, Chosen(24, Sparse(1), new(Width, [.. Sparse(2).DenseValues()])));
        Assert.Equal(MapKind.Fast, Chosen(100, Sparse(1)));
        Assert.Equal(MapKind.Fast, Chosen(24, Dense(1)));
        Assert.Equal(MapKind.Fast, Chosen(24));
    }

    [Fact]
    public void Parallel_cursors_see_the_same_rows()
    {
        var map = RandomMap.Create(Width, 16);
        var data = _ml.Data.Cache(Load([.. Enumerable.Range(0, 500).Select(Dense)]));
        var output = _ml.Transforms.RandomProjection("Wide", map).Fit(data).Transform(data);
        var cursors = output.GetRowCursorSet(output.Schema, 3);
        float[][] seen = new float[500][];
        Parallel.ForEach(cursors, cursor =>
        {
            var (readNumber, readVector) = (
                cursor.GetGetter<int>(output.Schema[nameof(Row.Number)]),
                cursor.GetGetter<VBuffer<float>>(output.Schema["Wide"])
            );
            (int number, VBuffer<float> vector) = (0, default);
            while (cursor.MoveNext())
            {
                readNumber(ref number);
                readVector(ref vector);
                seen[number] = [.. vector.DenseValues()];
            }

            cursor.Dispose();
        });
        Assert.True(cursors.Length > 1);
        Assert.Equal(Enumerable.Range(0, 500).Select(number => map.Apply(Dense(number).GetValues())), seen);
    }

    [Fact]
    public void A_text_classifier_learns_and_scores_the_same_in_a_fresh_process()
    {
        using var folder = new TempFolder();
        var (training, later) = (
            _ml.Data.LoadFromEnumerable(Reviews.Generate(300, seed: 1)),
            Reviews.Generate(100, seed: 2)
        );
        var model = _ml
            .Transforms.Text.FeaturizeText("Features", "Text")
            .Append(_ml.Transforms.RandomProjection("Features", 128))
            .Append(_ml.BinaryClassification.Trainers.AveragedPerceptron())
            .Fit(training);
        var scored = model.Transform(_ml.Data.LoadFromEnumerable(later));
        Assert.InRange(_ml.BinaryClassification.EvaluateNonCalibrated(scored).Accuracy, 0.9, 1);
        Assert.Equal(MapKind.Sparse, model.OfType<RandomProjectionTransformer>().Single().Map.Options.Kind);

        _ml.Model.Save(model, training.Schema, folder["model.zip"]);
        float[] scores = [.. scored.GetColumn<float>("Score")];
        using var engine = _ml.Model.CreatePredictionEngine<Review, Scored>(
            new MLContext().Model.Load(folder["model.zip"], out _)
        );
        Assert.Equal(scores, later.Select(review => engine.Predict(review).Score));
        var fresh = Processes.Run(
            "dotnet",
            [typeof(Program).Assembly.Location, "score", folder["model.zip"], later[3].Text]
        );
        Assert.Equal(new Outcome(0, scores[3].ToString(CultureInfo.InvariantCulture), ""), fresh);
    }

    [Fact]
    public void Steps_that_save_their_own_sub_pipelines_can_follow_a_projection()
    {
        using var folder = new TempFolder();
        var data = _ml.Data.LoadFromEnumerable(Reviews.Generate(60, seed: 1));
        var model = _ml
            .Transforms.Text.FeaturizeText("Wide", "Text")
            .Append(_ml.Transforms.RandomProjection("Small", 16, "Wide"))
            .Append(_ml.Transforms.Text.FeaturizeText("Again", "Text"))
            .Append(_ml.Transforms.RandomProjection("Again", 8, options: new() { Kind = MapKind.Sign }))
            .Append(_ml.Transforms.Concatenate("Features", "Small", "Again"))
            .Append(_ml.Transforms.NormalizeMinMax("Features"))
            .Append(_ml.Transforms.Conversion.MapValueToKey("Label"))
            .Append(
                _ml.MulticlassClassification.Trainers.OneVersusAll(
                    _ml.BinaryClassification.Trainers.AveragedPerceptron()
                )
            )
            .Fit(data);
        _ml.Model.Save(model, data.Schema, folder["model.zip"]);
        Assert.Equal(
            model.Transform(data).GetColumn<float[]>("Score"),
            new MLContext().Model.Load(folder["model.zip"], out _).Transform(data).GetColumn<float[]>("Score")
        );
    }

    [Fact]
    public void A_model_saved_in_format_1_still_opens()
    {
        var output = _ml.Model.Load(PinnedModel, out _).Transform(Load([Dense(1)]));
        RandomMap
            .Create(Width, 24, new() { Kind = MapKind.Sparse, Seed = 5 })
            .AssertProjects([.. Dense(1).DenseValues()], output.GetColumn<float[]>("Small").Single());
    }

    [Fact]
    public void A_model_from_a_later_format_is_refused()
    {
        using var folder = new TempFolder();
        File.Copy(PinnedModel, folder["later.zip"]);
        using (var archive = ZipFile.Open(folder["later.zip"], ZipArchiveMode.Update))
        {
            using var entry = archive
                .Entries.Single(entry => entry.FullName.EndsWith("Transform_000/Model.key", StringComparison.Ordinal))
                .Open();
            byte[] bytes = new byte[entry.Length];
            entry.ReadExactly(bytes);

            // The versions written and needed follow the signature.
            entry.Position = bytes.AsSpan().IndexOf("RANDSKCH"u8) + 8;
            entry.Write([2, 0, 0, 0, 2, 0, 0, 0]);
        }

        Assert.Matches(
            "RandSketchProjection.*too new",
            Assert.ThrowsAny<Exception>(() => _ml.Model.Load(folder["later.zip"], out _)).ToString()
        );
    }

    [Fact]
    public void Unusable_columns_are_named()
    {
        var data = Load([Dense(0)]);
        string Refusal(IEstimator<ITransformer> estimator) =>
            Assert.ThrowsAny<ArgumentException>(() => estimator.Fit(data)).Message;
        Assert.Contains("no column 'Absent'", Refusal(_ml.Transforms.RandomProjection("Absent", 4)));
        Assert.Contains(
            "Column 'Number' must be a vector of Single with a known size, but is Int32",
            Refusal(_ml.Transforms.RandomProjection("Number", 4))
        );
        Assert.Contains(
            "Column 'Wide': The fast map cannot give 401 dimensions from 400",
            Refusal(_ml.Transforms.RandomProjection("Wide", Width + 1))
        );
        Assert.Contains(
            "Column 'Wide' has 400 values, but the map takes 300",
            Refusal(_ml.Transforms.RandomProjection("Wide", RandomMap.Create(300, 4)))
        );
        Assert.Contains(
            "but is a Vector of Double",
            Refusal(
                _ml.Transforms.Conversion.ConvertType("Wide", outputKind: DataKind.Double)
                    .Append(_ml.Transforms.RandomProjection("Wide", 4))
            )
        );

        var halving = _ml.Transforms.RandomProjection("Wide", Width / 2).Fit(data);
        Assert.Contains(
            "has 200 values, but the map takes 400",
            Assert.ThrowsAny<ArgumentException>(() => halving.Transform(halving.Transform(data))).Message
        );
        var missing = halving.Transform(Load([new(Width, 2, [1, float.NaN], [3, 9])]));
        var cause = Assert.ThrowsAny<Exception>(() => missing.GetColumn<float[]>("Wide").ToArray()).GetBaseException();
        Assert.Contains("Column 'Wide': slot 9 of a row is NaN", Assert.IsType<InvalidInputException>(cause).Message);
    }

    private static VBuffer<float> Dense(int seed) => new(Width, FakeGenerator.VectorOf($"row {seed}", Width));

    private static VBuffer<float> Sparse(int seed) =>
        new(Width, 3, FakeGenerator.VectorOf($"row {seed}", 3), [seed, 100 + seed, Width - 1]);

    private IDataView Load(VBuffer<float>[] vectors) =>
        _ml.Data.LoadFromEnumerable(vectors.Select((vector, number) => new Row { Number = number, Wide = vector }));

    private sealed class Row
    {
        public int Number { get; set; }

        [VectorType(Width)]
        public VBuffer<float> Wide { get; set; }
    }
}
