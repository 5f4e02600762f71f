using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace RandSketch.Bench;

/// <summary>
/// What a .NET user would otherwise pick, at its defaults. Each saves what our side of the case saves.
/// </summary>
internal static class DotnetPeers
{
    private const string Features = nameof(Sample.Features);

    public static Case MlNetPca(int rank)
    {
        var context = new MLContext(seed: 0);
        var data = Load(context, "a.npy");
        var pca = context.Transforms.ProjectToPrincipalComponents("Scores", Features, rank: rank);
        float[][] scores = [];
        return new(
            () => scores = [.. pca.Fit(data).Transform(data).GetColumn<float[]>("Scores")],
            () => Saved("peer-scores.npy", DenseMatrix.FromRows(scores))
        );
    }

    public static Case MlNetKMeans(int clusters)
    {
        var context = new MLContext(seed: 0);
        var data = Load(context, "rows.npy");
        var options = new KMeansTrainer.Options
        {
            NumberOfClusters = clusters,
            NumberOfThreads = Environment.ProcessorCount,
        };
        VBuffer<float>[] centers = [];
        return new(
            () => context.Clustering.Trainers.KMeans(options).Fit(data).Model.GetClusterCentroids(ref centers, out _),
            () =>
                Saved(
                    "peer-centers.npy",
                    DenseMatrix.FromRows(centers.Select(center => center.DenseValues().ToArray()))
                )
        );
    }

    public static Case MathNetSvd(int rank)
    {
        var rows = Files.Load<float>("a.npy").ToDense();
        var a = Matrix<float>.Build.DenseOfRowMajor(rows.Rows, rows.Columns, rows.ToArray());
        Svd<float>? svd = null;
        object Report()
        {
            var scores = a.TransposeAndMultiply(svd!.VT.SubMatrix(0, rank, 0, rows.Columns));
            return Saved("peer-scores.npy", DenseMatrix.FromRows(scores.ToRowArrays()));
        }

        return new(() => svd = a.Svd(), Report);
    }

    public static Case MathNetQr()
    {
        var rows = Files.Load<double>("a.npy").ToDense();
        var a = Matrix<double>.Build.DenseOfRowMajor(rows.Rows, rows.Columns, rows.ToArray());
        var b = Vector<double>.Build.Dense(Files.Load<double>("b.npy").ToDense().ToArray());
        double[] x = [];
        return new(
            () => x = a.QR(QRMethod.Thin).Solve(b).ToArray(),
            () => Saved("peer-x.npy", new DenseMatrix<double>(x, x.Length, 1))
        );
    }

    private static object Saved<T>(string path, DenseMatrix<T> result)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        Files.Save(path, result);
        return new { };
    }

    private static IDataView Load(MLContext context, string path)
    {
        var rows = Files.Load<float>(path).ToDense();
        var schema = SchemaDefinition.Create(typeof(Sample));
        schema[Features].ColumnType = new VectorDataViewType(NumberDataViewType.Single, rows.Columns);
        Sample[] samples =
        [
            .. Enumerable.Range(0, rows.Rows).Select(row => new Sample { Features = rows.Row(row).ToArray() }),
        ];
        return context.Data.LoadFromEnumerable(samples, schema);
    }

    private sealed class Sample
    {
        public float[] Features { get; set; } = [];
    }
}
