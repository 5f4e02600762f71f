using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The folder that svd writes. Its files are all written before any is renamed into place.</summary>
internal sealed class SvdFolder : IDisposable
{
    private const string ModelName = "model.rsvd";

    private static readonly string[] FileNames = ["u.npy", "s.npy", "vt.npy", "mean.npy", "scores.npy", "scores.csv"];

    private readonly string _path;
    private readonly Job _job;
    private readonly bool _created;

    public SvdFolder(string path, IReadOnlyList<string> inputs, Job job)
    {
        if (path is "-" or "" || File.Exists(path))
        {
            throw new ArgumentException($"{path}: svd writes several files, so -o must name a folder.");
        }

        Array.ForEach([path, .. FileNames.Select(name => Path.Combine(path, name))], target => OutputFile.RequireApartFrom(target, inputs));
        (_path, _job, _created) = (path, job, job.Leads && !Directory.Exists(path));
        if (_created)
        {
            Directory.CreateDirectory(path);
        }
    }

    /// <summary>A model is named by its file, or by the folder that holds it.</summary>
    public static SvdModel LoadModel(string path) => SvdModel.Load(Directory.Exists(path) ? Path.Combine(path, ModelName) : path);

    public string ScoresPath(MatrixFile input) => Path.Combine(_path, input.IdentityNames.Count > 0 ? "scores.csv" : "scores.npy");

    public void Write<T>(SvdResult<T> result, RowSink<T> scores, string scoresPath, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var u = _job.Sink(columns => MatrixWriter.Create<T>(Path.Combine(_path, "u.npy"), columns), null);
        u.Write(result.U, run);
        u.Collect(run);
        scores.Write(result.Scores(run), run);
        scores.Collect(run);
        if (!_job.Leads)
        {
            return;
        }

        using var vt = Matrix("vt.npy", result.Vt, run);
        using ResultWriter? values = Vector<T>("s.npy", result.SingularValues, run), mean = result.Model.Mean is { } means ? Vector<double>("mean.npy", means, run) : null;
        bool heldEarlierRun = File.Exists(Path.Combine(_path, ModelName));
        scores.Commit();
        result.Model.Save(Path.Combine(_path, ModelName));
        u.Commit();
        vt.Commit();
        values.Rename();
        mean?.Rename();

        // Files of an earlier run that this one did not replace would no longer match.
        foreach (string stale in new[] { mean is null ? "mean.npy" : "", "scores.npy", "scores.csv" }.Where(name => name != "").Select(name => Path.Combine(_path, name)))
        {
            if (heldEarlierRun && !OutputFile.IsSameFile(stale, scoresPath))
            {
                File.Delete(stale);
            }
        }
    }

    public void Dispose()
    {
        if (_created && !Directory.EnumerateFileSystemEntries(_path).Any())
        {
            Directory.Delete(_path);
        }
    }

    private MatrixWriter<T> Matrix<T>(string name, DenseMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var writer = MatrixWriter.Create<T>(Path.Combine(_path, name), matrix.Columns);
        return Filled(writer, () => writer.Write(matrix, run));
    }

    private ResultWriter Vector<T>(string name, IReadOnlyList<double> values, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var writer = new ResultWriter(Path.Combine(_path, name), new(), [], run);
        return Filled(writer, () =>
        {
            writer.AddRows<T>(new(NpyHeader.DescriptorOf<T>(), null), values.Select(T.CreateTruncating).ToArray());
            writer.Finish();
        });
    }

    private static TWriter Filled<TWriter>(TWriter writer, Action fill)
        where TWriter : IDisposable
    {
        try
        {
            fill();
            return writer;
        }
        catch
        {
            writer.Dispose();
            throw;
        }
    }
}
