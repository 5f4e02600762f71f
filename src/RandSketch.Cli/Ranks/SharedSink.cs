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
    // The bytes of numbers in a parcel. A larger one means fewer messages, and more memory on each rank.
    private const int ParcelBytes = 1 << 20;

    // The parcels that this rank has yet to send, end to end, and the length of each. Rank 0 has none.
    private readonly FileStream? _waiting = team.Rank == 0 ? null : ScratchFile.Create();
    private readonly Queue<int> _parcelLengths = [];

    // The ids that travel with this rank's rows. Rank 0's writer takes its own ids from the file.
    private readonly IdentityRelay? _identities =
        team.Rank > 0 && identityFrom is { Identity.Count: > 0 } ? identityFrom.Relay.Claim() : null;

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

        int rowsPerParcel = Math.Max(1, ParcelBytes / Unsafe.SizeOf<T>() / block.Columns);
        for (int first = 0; first < block.Rows; first += rowsPerParcel)
        {
            var rows = block.Slice(first, Math.Min(rowsPerParcel, block.Rows - first));
            Cell[][] identities = _identities?.Take(rows.Rows, run) ?? [];
            Pack(rows, identities);
            _parcel.WriteTo(_waiting);
            _parcelLengths.Enqueue((int)_parcel.Length);
        }
    }

    public override void Collect(RunOptions run)
    {
        _waiting?.Position = 0;
        for (int sender = 1; sender < team.Size; sender++)
        {
            CollectFrom(sender, run);
        }
    }

    public override void Dispose()
    {
        _waiting?.Dispose();
        _parcel.Dispose();
        base.Dispose();
    }

    /// <summary>All ranks join each exchange. Only the sender has a parcel, and an empty one ends its turn.</summary>
    private void CollectFrom(int sender, RunOptions run)
    {
        while (true)
        {
            LoadNextParcel(isOwnTurn: sender == team.Rank);
            bool anySent = team.PassToFirst(_parcel);
            if (!anySent)
            {
                return;
            }

            run.Cancellation.ThrowIfCancellationRequested();
            if (team.Rank == 0)
            {
                var (rows, identities) = Unpack();
                Writer(rows.Columns).Write(rows, identities, run);
            }
        }
    }

    private void LoadNextParcel(bool isOwnTurn)
    {
        int length = 0;
        if (isOwnTurn && _parcelLengths.Count > 0)
        {
            length = _parcelLengths.Dequeue();
        }

        _parcel.SetLength(length);
        _parcel.Position = 0;
        _waiting?.ReadExactly(_parcel.GetBuffer(), 0, length);
    }

    /// <summary>A parcel holds the number of rows, the width, the rows' numbers, and then their cells of ids.</summary>
    private void Pack(DenseMatrix<T> rows, Cell[][] identities)
    {
        _parcel.SetLength(0);
        var writer = new BinaryWriter(_parcel);
        writer.Write(rows.Rows);
        writer.Write(rows.Columns);
        for (int row = 0; row < rows.Rows; row++)
        {
            writer.Write(MemoryMarshal.AsBytes(rows.Row(row)));
        }

        Cell.WriteRows(writer, identities);
    }

    /// <summary>The rows are valid until the next call, which reuses their memory.</summary>
    private (DenseMatrix<T> Rows, Cell[][] Identities) Unpack()
    {
        var reader = new BinaryReader(_parcel);
        int rows = reader.ReadInt32();
        int columns = reader.ReadInt32();
        if (_values.Length < rows * columns)
        {
            _values = new T[rows * columns];
        }

        var values = _values.AsMemory(0, rows * columns);
        reader.ReadExactly(MemoryMarshal.AsBytes(values.Span));

        var identities = Cell.ReadRows(reader, rows, cellsPerRow: identityFrom?.Identity.Count ?? 0);
        return (new DenseMatrix<T>(values, rows, columns), identities);
    }
}
