using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>randsketch hash</c>: writes a SimHash code for each row.</summary>
internal sealed class HashCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<int?> _bits = new("--bits") { Description = "The length of a code.", HelpName = "B" };
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly MapFiles _mapFiles = new();
    private readonly InputOptions _input = new();
    private readonly OutputOptions _output = new(
        "The file to write: bytes as .npy, or a table with ids and hexadecimal codes, or - for standard output."
    );

    public HashCommand()
        : base(
            "hash",
            "Give each row a SimHash code, whose bits differ in proportion to the angle between rows.",
            "randsketch hash embeddings.npy --bits 256 -o codes.npy"
        )
    {
        Arguments.Add(_inputs);
        _output.AddTo(this);
        AddOptions(_bits, _seed, _mapFiles.Using, _mapFiles.SaveMap);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var request = Parse(call.Parsed);
        var destination = _mapFiles.Destination(call.Parsed, request.Output, request.Inputs);
        var saved = request.SavedMap is null ? null : SimHash.Load(request.SavedMap);
        using var file = OpenInput(call, request, saved);
        ColumnMatch.RequireAsInMap(file, request.SavedMap);

        var hash = saved
            ?? SimHash.Create(file.Columns, request.Bits!.Value, request.Seed, file.IsSparse, file.IndexBase);
        using var writer = call.CreateResult(_output, Cells.After(file, new IdentityColumn("hash")), file.Paths);
        long rows = file.IsFloat32
            ? WriteCodes<float>(writer, file, hash, call.Run)
            : WriteCodes<double>(writer, file, hash, call.Run);
        string json = ColumnMatch.AddTo(hash.ToJson(), file);
        string? mapPath = destination.SaveWith(json, "hash", writer.Commit, call.Terminal);

        new HashSummary(hash, rows, file.Columns, request.Output, mapPath).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private Request Parse(ParseResult parsed)
    {
        parsed.RequireOneOf(_bits, _mapFiles.Using);
        parsed.RefuseWithSaved(_mapFiles.Using, _seed);
        return new Request(
            Inputs: parsed.GetRequiredValue(_inputs),
            Output: _output.Path(parsed),
            SavedMap: parsed.GetValue(_mapFiles.Using),
            Bits: parsed.GetValue(_bits),
            Seed: parsed.GetValue(_seed)
        );
    }

    private MatrixFile OpenInput(Invocation call, Request request, SimHash? saved)
    {
        // A table holds the ids too, which are read in a pass of their own.
        bool writesTable = _output.Format(call.Parsed) != MatrixFormat.Npy;
        var needs = new InputNeeds
        {
            Rereadable = writesTable,
            SavedIndexBase = saved?.IndexBase,
            SavedColumns = saved?.InputDimension,
            TakesNewColumns = saved?.TakesNewColumns == true,
        };
        return call.Open(_input, request.Inputs, needs);
    }

    /// <summary>Returns the number of rows.</summary>
    private static long WriteCodes<T>(ResultWriter writer, MatrixFile file, SimHash hash, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var leadingCells = Cells.Leading(file, run).GetEnumerator();

        void WriteBlock(RowMatrix<T> block)
        {
            byte[] codes = hash.Apply(block, run);
            if (writer.IsTable)
            {
                AddRecords(writer, codes, hash.CodeBytes, leadingCells);
            }
            else
            {
                writer.AddBytes(codes, hash.CodeBytes);
            }
        }

        return Streaming.EachBlock<T>(file, hash.CodeBytes, run, WriteBlock);
    }

    private static void AddRecords(ResultWriter writer, byte[] codes, int codeBytes, IEnumerator<Cell[]> leadingCells)
    {
        for (int start = 0; start < codes.Length; start += codeBytes)
        {
            if (!leadingCells.MoveNext())
            {
                return;
            }

            // The prefix keeps a spreadsheet from reading a code as a number.
            string code = "0x" + Convert.ToHexStringLower(codes.AsSpan(start, codeBytes));
            writer.AddRecord([.. leadingCells.Current, new Cell(code)]);
        }
    }

    private sealed record Request(string[] Inputs, string Output, string? SavedMap, int? Bits, ulong Seed);
}
