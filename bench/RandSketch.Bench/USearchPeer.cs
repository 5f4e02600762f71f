using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Cloud.Unum.USearch;

namespace RandSketch.Bench;

/// <summary>
/// USearch's graph index. Its C functions are called directly, since the wrapper has no threads or settings.
/// </summary>
internal static unsafe partial class USearchPeer
{
    private const string Library = "libusearch_c";

    /// <summary>
    /// A setting is a file of queries, the expansion of a search, and whether the queries go one at a time.
    /// </summary>
    public static Case Search()
    {
        var rows = Files.Load<float>("rows.npy").ToDense();
        var index = new USearchIndex(MetricKind.L2sq, ScalarKind.Float32, (ulong)rows.Columns);
        nint error = 0;
        Reserve(HandleOf(index), (nuint)rows.Rows, &error);
        Require(error);
        double buildTime = Timing.Milliseconds(() => Each(rows.Rows, singly: false, row => Add(index, rows, row)));

        var queries = rows;
        bool singly = false;
        var found = new DenseMatrix<double>(0, SearchCases.K);
        return new(
            () => Each(queries.Rows, singly, row => Search(index, queries.Row(row), found.Row(row))),
            () =>
            {
                Files.Save("usearch.npy", found);
                return new { build_ms = buildTime };
            }
        )
        {
            Set = setting =>
            {
                nint refusal = 0;
                queries = Files.Load<float>(setting[0]).ToDense();
                found = new(queries.Rows, SearchCases.K);
                ChangeExpansion(HandleOf(index), nuint.Parse(setting[1], CultureInfo.InvariantCulture), &refusal);
                Require(refusal);
                singly = bool.Parse(setting[2]);
            },
        };
    }

    private static void Each(int count, bool singly, Action<int> work) =>
        Parallel.For(0, count, new() { MaxDegreeOfParallelism = singly ? 1 : Environment.ProcessorCount }, work);

    private static void Add(USearchIndex index, DenseMatrix<float> rows, int row)
    {
        nint error = 0;
        fixed (float* vector = rows.Row(row))
        {
            Add(HandleOf(index), (ulong)row, vector, (uint)ScalarKind.Float32, &error);
        }

        Require(error);
    }

    private static void Search(USearchIndex index, ReadOnlySpan<float> query, Span<double> found)
    {
        nint error = 0;
        ulong* keys = stackalloc ulong[SearchCases.K];
        float* distances = stackalloc float[SearchCases.K];
        fixed (float* vector = query)
        {
            nuint count = Search(
                HandleOf(index),
                vector,
                (uint)ScalarKind.Float32,
                SearchCases.K,
                keys,
                distances,
                &error
            );
            Require(error);
            for (int i = 0; i < found.Length; i++)
            {
                found[i] = i < (int)count ? keys[i] : -1.0;
            }
        }
    }

    private static void Require(nint error)
    {
        if (error != 0)
        {
            throw new InvalidOperationException(Marshal.PtrToStringUTF8(error));
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_index")]
    private static extern ref nint HandleOf(USearchIndex index);

    [LibraryImport(Library, EntryPoint = "usearch_reserve")]
    private static partial void Reserve(nint index, nuint rows, nint* error);

    [LibraryImport(Library, EntryPoint = "usearch_change_expansion_search")]
    private static partial void ChangeExpansion(nint index, nuint expansion, nint* error);

    [LibraryImport(Library, EntryPoint = "usearch_add")]
    private static partial void Add(nint index, ulong key, float* vector, uint kind, nint* error);

    [LibraryImport(Library, EntryPoint = "usearch_search")]
    private static partial nuint Search(
        nint index,
        float* query,
        uint kind,
        nuint count,
        ulong* keys,
        float* distances,
        nint* error
    );
}
