using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RandSketch.Formats;
using RandSketch.Mpi;

namespace RandSketch.Cli;

/// <summary>
/// Rank 0 writes its own rows as they come. The others keep theirs in a scratch file, so that all work at once,
/// and then send them to rank 0 in turn, a parcel at a time.
/// </summary>
internal sealed class SharedSink<T>(MpiTeam team, Func<int, MatrixWriter<T>> create, MatrixFile? identityFrom)
    : RowSink<T>(create)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ParcelBytes = 1 << 20;

    private readonly FileStream? _waiting = team.Rank == 0 ? null : ScratchFile.Create();
    private readonly IdentityRelay? _identities =
        team.Rank > 0 && identityFrom is { Identity.Count: > 0 } ? identityFrom.Relay.Claim() : null;
    private readonly Queue<int> _parcelLengths = [];

    // Reused, since fresh memory for each parcel would cost more than sending it.
    private readonly MemoryStream _parcel = new();
    private T[] _values = [];

    public override void Start(int columns)
    {
        if (_waiting is null)
        {
            base.Start(columns);
        }
    }

    public override void Write(DenseMatrix<T> block, RunOptions run)
    {
        if (_waiting is null)
        {
            base.Write(block, run);
            return;
        }

        for (
            int first = 0, most = Math.Max(1, ParcelBytes / Unsafe.SizeOf<T>() / block.Columns);
            first < block.Rows;
            first += most
        )
        {
            var rows = block.Slice(first, Math.Min(most, block.Rows - first));
            _parcel.SetLength(0);
            Pack(new BinaryWriter(_parcel), rows, _identities?.Take(rows.Rows, run) ?? []);
            _parcel.WriteTo(_waiting);
            _parcelLengths.Enqueue((int)_parcel.Length);
        }
    }

    public override void Collect(RunOptions run)
    {
        _waiting?.Position = 0;
        for (int sender = 1; sender < team.Size; sender++)
        {
            while (team.PassToFirst(NextParcel(isOwnTurn: sender == team.Rank)))
            {
                run.Cancellation.ThrowIfCancellationRequested();
                if (team.Rank == 0)
                {
                    var (rows, identities) = Unpack(new BinaryReader(_parcel));
                    Writer(rows.Columns).Write(rows, identities, run);
                }
            }
        }
    }

    public override void Dispose()
    {
        _waiting?.Dispose();
        _parcel.Dispose();
        base.Dispose();
    }

    private static void Pack(BinaryWriter parcel, DenseMatrix<T> rows, Cell[][] identities)
    {
        parcel.Write(rows.Rows);
        parcel.Write(rows.Columns);
        for (int row = 0; row < rows.Rows; row++)
        {
            parcel.Write(MemoryMarshal.AsBytes(rows.Row(row)));
        }

        foreach (var cell in identities.SelectMany(cells => cells))
        {
            parcel.Write(cell.Text is not null);
            parcel.Write(cell.Text ?? "");
            parcel.Write(cell.IsJson);
        }
    }

    private (DenseMatrix<T> Rows, Cell[][] Identities) Unpack(BinaryReader parcel)
    {
        (int rows, int columns) = (parcel.ReadInt32(), parcel.ReadInt32());
        _values = _values.Length >= rows * columns ? _values : new T[rows * columns];
        parcel.ReadExactly(MemoryMarshal.AsBytes(_values.AsSpan(0, rows * columns)));
        Cell ReadCell(IdentityColumn _) =>
            (parcel.ReadBoolean(), parcel.ReadString(), parcel.ReadBoolean()) is (true, var text, var isJson)
                ? new(text, isJson)
                : default;
        return (
            new(_values.AsMemory(0, rows * columns), rows, columns),
            [.. Enumerable.Range(0, rows).Select(_ => identityFrom?.Identity.Select(ReadCell).ToArray() ?? [])]
        );
    }

    private MemoryStream NextParcel(bool isOwnTurn)
    {
        _parcel.SetLength(isOwnTurn && _parcelLengths.TryDequeue(out int length) ? length : 0);
        _parcel.Position = 0;
        _waiting?.ReadExactly(_parcel.GetBuffer(), 0, (int)_parcel.Length);
        return _parcel;
    }
}
