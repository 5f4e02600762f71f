using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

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

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        RequireOneOf(parsed, _bits, _mapFiles.Using);
        _mapFiles.RefuseBeside(parsed, _seed);
        var destination = _mapFiles.Destination(parsed, _output.Path(parsed), parsed.GetRequiredValue(_inputs));
        var saved = parsed.GetValue(_mapFiles.Using) is { } path ? SimHash.Load(path) : null;
        bool isTable = _output.Format(parsed) != MatrixFormat.Npy;
        using var file = _input.Open(parsed, parsed.GetRequiredValue(_inputs), terminal, run, read =>
            InputOptions.Matching(read, saved?.IndexBase, saved?.InputDimension) with
            {
                Rereadable = isTable,
            }
        );
        ColumnOrder.RequireAsInMap(file, parsed.GetValue(_mapFiles.Using));
        var hash = saved
            ?? SimHash.Create(
                file.Columns,
                parsed.GetValue(_bits)!.Value,
                parsed.GetValue(_seed),
                file.IsSparse,
                file.IndexBase
            );
        using var writer = _output.CreateResult(
            parsed,
            Cells.After(file, new IdentityColumn("hash")),
            file.Paths,
            terminal,
            run
        );
        long rows = file.IsFloat32 ? Write<float>(file, hash, writer, run) : Write<double>(file, hash, writer, run);
        string? mapPath = destination.SaveWith(ColumnOrder.AddTo(hash.ToJson(), file), "hash", writer.Commit, terminal);
        terminal.Result(
            json =>
            {
                json.WriteNumber("rows", rows);
                json.WriteNumber("input_dim", file.Columns);
                json.WriteNumber("bits", hash.Bits);
                json.WriteNumber("seed", hash.Seed);
                json.WriteString("map_file", mapPath);
            },
            () =>
                [
                    $"Hashed {Words.Count(rows, "row")} to {Words.Count(hash.Bits, "bit")}. The angle between two rows is about 180° × Hamming distance / {hash.Bits}, with a standard error of at most {90 / Math.Sqrt(hash.Bits):G2}°.",
                    .. MapDestination.Wrote("hash", _output.Path(parsed), mapPath),
                ]
        );
        return ExitStatus.Done;
    }

    private static long Write<T>(MatrixFile file, SimHash hash, ResultWriter writer, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var identities = Cells.Leading(file, run).GetEnumerator();
        return Streaming.Each(file.Rows<T>(), hash.CodeBytes, file.Name, run, block =>
        {
            byte[] codes = hash.Apply(block, run);
            for (int row = 0; writer.IsTable && row < block.Rows && identities.MoveNext(); row++)
            {
                // The prefix keeps a spreadsheet from reading a code as a number.
                writer.AddRecord([
                    .. identities.Current,
                    new("0x" + Convert.ToHexStringLower(codes.AsSpan(row * hash.CodeBytes, hash.CodeBytes))),
                ]);
            }

            if (!writer.IsTable)
            {
                writer.AddRows<byte>(new("|u1", hash.CodeBytes), codes);
            }
        });
    }
}
