using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Turns rows into their scores under a saved SVD or PCA, or scores back into rows.</summary>
internal sealed class ModelApplication(Invocation call, OutputOptions output, SvdModel model, bool reconstructs)
{
    /// <summary>Writes the output and prints the summary. It returns the exit status.</summary>
    public int Write(MatrixFile file) => file.IsFloat32 ? Write<float>(file) : Write<double>(file);

    private int Write<T>(MatrixFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int columns = reconstructs ? model.InputDimension : model.Rank;
        string path = output.Path(call.Parsed);
        bool isPca = model.Variances is not null;
        using var writer = (isPca, reconstructs, model.ColumnNames) switch
        {
            (true, false, _) => output.CreateScores<T>(call, path, columns, file),
            (true, true, { } names) => output.CreateHeaded<T>(call, path, names, file, namesOtherFormats: true),
            _ => call.CreateMatrix<T>(output, columns, identityFrom: file, reconstructs ? model.ColumnNames : null),
        };

        void WriteBlock(RowMatrix<T> block)
        {
            var mapped = reconstructs ? model.Reconstruct(block, call.Run) : model.Transform(block, call.Run);
            writer.Write(mapped, call.Run);
        }

        long rows = Streaming.EachBlock<T>(file, columns, call.Run, WriteBlock);
        writer.Commit();

        new SvdApplySummary(model, rows, columns, reconstructs, path).Print(call.Terminal);
        return ExitStatus.Done;
    }
}
