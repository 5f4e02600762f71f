using System.Text;
using static System.FormattableString;

namespace RandSketch.Formats;

/// <summary>Reads a <see cref="CodeFile"/> as the rows that it decodes to.</summary>
internal sealed class CodeReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly CodeFile _codes;

    public CodeReader(ReadContext context)
        : base(MatrixFormat.Codes)
    {
        _context = context;
        _codes = context.Source.Attach(handle => CodeFile.Open(handle, context.Name));
        var quantizer = _codes.Quantizer;
        Columns = quantizer.DecodedDimension;
        KnownRows = _codes.Count;
        IsFloat32 = _codes.IsFloat32;
        ColumnNames = IsMapped ? null : quantizer.ColumnNames;
        Identity = _codes.IdColumn is { Name: var name } ? [Describe(name)] : [];
        context.NoteOnce(WhatTheRowsAre());
    }

    private bool IsMapped => _codes.Quantizer.DecodedDimension != _codes.Quantizer.Dimension;

    /// <summary>Whether the file begins as one of codes does, or is named as one.</summary>
    public static bool Suits(string path) =>
        CodeFile.IsCodeFile(path) || MatrixFormat.OfPath(path) == MatrixFormat.Codes;

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var ids = withIdentity ? _codes.Ids?.GetEnumerator() : null;
        Cell[] NextCells(int row) => [ids.MoveNext() ? Cell.OfSaved(ids.Current, _codes.IdColumn) : default];
        long firstRow = 0;
        foreach (var block in _codes.Rows<T>().ReadBlocks(run))
        {
            // Rows that were encoded from float64 may be too large for float32.
            block.RequireFinite(_context.Name, firstRow);
            firstRow += block.Rows;
            yield return new(block, ids is null ? null : Cell.Rows(block.Rows, NextCells));
        }
    }

    private IdentityColumn Describe(string name)
    {
        bool areNumbers =
            !ColumnNaming.IsIdentity(name) && _codes.Ids!.All(id => NumberText.IsNumber(Encoding.UTF8.GetBytes(id)));
        return areNumbers ? IdentityColumn.OfNumbers(name) : new(name);
    }

    private string WhatTheRowsAre()
    {
        var quantizer = _codes.Quantizer;
        string metric = quantizer.Metric.ToString().ToLowerInvariant();
        string text = Invariant($"the rows are decoded from codes of {quantizer.BytesPerRow} bytes, ");
        text += Invariant($"and err by {100 * _codes.Report.Error:G2}% of their distance from the mean.");
        text += Invariant($" When encoding, their top-10 recall by {metric} was {_codes.Report.Recall:0.000}.");
        if (IsMapped)
        {
            text += $" They are the sparse map's {Columns} columns, not the original {quantizer.Dimension}.";
        }

        return quantizer.Metric == Metric.Cosine ? text + " They keep only directions, not lengths." : text;
    }
}
