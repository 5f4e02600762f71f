using System.Buffers;
using System.Reflection;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// One batch of records on its way into a collection. A record replaces only what it can be known to mean: a vector
/// that was not fetched, and whatever its type lacks, stay as they are stored.
/// </summary>
internal sealed class Upsert
{
    private readonly RecordMapper _mapper;
    private readonly byte[][] _data;

    // By the collection's fields. Those that the record type lacks are null.
    private readonly VectorSource?[] _sources;

    /// <summary>Records that lack a key that may be generated are given one.</summary>
    public Upsert(object[] records, RecordMapper mapper)
    {
        _mapper = mapper;
        var model = mapper.Model;
        Keys = Array.ConvertAll(records, record => VectorData.Keys.OfRecord(record, model.KeyProperty));
        var buffer = new ArrayBufferWriter<byte>();
        _data = Array.ConvertAll(records, record =>
        {
            buffer.ResetWrittenCount();
            DataValues.Write(record, model.DataProperties, buffer);
            return buffer.WrittenSpan.ToArray();
        });

        _sources = new VectorSource?[mapper.Stored.Vectors.Length];
        foreach (var property in model.VectorProperties)
        {
            object?[] values = Array.ConvertAll(records, record => DataValues.ValueOf(record, property));
            var source = new VectorSource(property, values, new(() => Read(model.CreateRecord<object>(), property)));
            _sources[mapper.FieldOf(property)] = source;
            for (int row = 0; !source.IsGenerated && row < values.Length; row++)
            {
                if (VectorValues.AsVector(values[row]) is { Values.IsEmpty: false } vector)
                {
                    SetVector(source, row, vector);
                }
            }
        }
    }

    public string[] Keys { get; }

    /// <summary>Makes the vectors of the inputs that have changed. No lock is held meanwhile.</summary>
    /// <param name="read">Gives the stored record of each key, or null.</param>
    /// <param name="requireModel">Refuses a field's wrong model, before any more requests are paid for.</param>
    /// <param name="cancellation">Stops it between requests, and goes to the generator.</param>
    public async Task EmbedAsync(
        Func<string[], LogEntry?[]> read,
        Action<int, string?> requireModel,
        CancellationToken cancellation
    )
    {
        LogEntry?[]? stored = null;
        foreach (var (field, source) in _sources.Index())
        {
            if (source is not { IsGenerated: true, Property.EmbeddingGenerator: { } generator })
            {
                continue;
            }

            stored ??= read(Keys);
            var embedder = new Embedder(source.Property, generator);
            List<(int Row, UInt128 Digest)> changed = [];
            foreach (var (row, input) in source.Values.Index())
            {
                if (input is null or "" || (stored[row] is { } entry && KeepsVector(entry, field, row)))
                {
                    continue;
                }

                // An unchanged input takes a copy of its vector, which stays right whatever is written meanwhile.
                var digest = embedder.DigestOf(input);
                if (
                    !IsFetched(
                        input,
                        source,
                        LogEntry.OfRecord(Keys[row], _data[row], new StoredVector[_sources.Length])
                    )
                )
                {
                    digest = InputDigest.OfUnstored(digest);
                }

                if (digest != 0 && stored[row]?.CopyVector(field, _sources.Length) is { } old && old.Digest == digest)
                {
                    source.Vectors[row] = old;
                }
                else
                {
                    changed.Add((row, digest));
                }
            }

            void Take(int place, StoredVector vector)
            {
                requireModel(field, vector.Model);
                SetVector(source, changed[place].Row, vector with { Digest = changed[place].Digest });
            }

            var inputs = changed.ConvertAll(change => source.Values[change.Row]!);
            await embedder.EmbedAsync(inputs, Take, cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>The entry of one record, given the one that it replaces. The writer's lock is held.</summary>
    public LogEntry? Merge(int row, LogEntry? earlier)
    {
        var vectors = Array.ConvertAll(_sources, source => source?.Vectors[row] ?? default);
        if (earlier is not { } stored)
        {
            return LogEntry.OfRecord(Keys[row], _data[row], vectors);
        }

        for (int field = 0; field < vectors.Length; field++)
        {
            if (KeepsVector(stored, field, row))
            {
                vectors[field] = stored.CopyVector(field, vectors.Length);
            }
        }

        byte[] data = DataValues.WithOthers(_data[row], _mapper.Model.DataProperties, stored);
        return LogEntry.OfRecord(Keys[row], data, vectors);
    }

    /// <summary>A computed property may fail on a record that lacks the values from which it is made.</summary>
    private static object? Read(object record, VectorPropertyModel property)
    {
        try
        {
            return property.GetValueAsObject(record);
        }
        catch (TargetInvocationException)
        {
            return null;
        }
    }

    private bool KeepsVector(LogEntry stored, int field, int row)
    {
        if (_sources[field] is not { } source || (source.Values[row] is null && stored.Vector(field).IsEmpty))
        {
            return true;
        }

        if (source.IsGenerated)
        {
            // An input that is not all stored may also come back in part, as a title does without its body.
            return IsUnfetched(source.Values[row], source, stored)
                || (
                    InputDigest.IsOfUnstored(stored.CopyVector(field, _sources.Length).Digest)
                    && IsFetched(source.Values[row], source, stored)
                );
        }

        var vector = source.Vectors[row];
        var values = vector.Values.Span;
        if (
            values.IsEmpty || values.SequenceEqual((VectorValues.AsVector(source.Initial.Value) ?? default).Values.Span)
        )
        {
            return true;
        }

        // A vector that was fetched, and comes back as it was, keeps its origin.
        return values.SequenceEqual(stored.Vector(field))
            && (vector.Model is null || vector.Model == stored.Model(field, _sources.Length));
    }

    /// <summary>
    /// Whether an input is blank only because a get does not return it. If a get does, as when it is computed from the
    /// data, a blank one has been emptied on purpose.
    /// </summary>
    private bool IsUnfetched(object? input, VectorSource source, LogEntry stored)
    {
        bool IsBlank(object? value) => value is null or "" || InputDigest.AreSame(value, source.Initial.Value);
        if (!IsBlank(input))
        {
            return false;
        }

        object? fetched = Fetched(source, stored);
        return input is null ? IsBlank(fetched) : InputDigest.AreSame(input, fetched);
    }

    private bool IsFetched(object? input, VectorSource source, LogEntry? entry) =>
        entry is { } stored && InputDigest.AreSame(input, Fetched(source, stored));

    private object? Fetched(VectorSource source, LogEntry stored) =>
        Read(_mapper.ToRecord<object>(stored, withVectors: false), source.Property);

    private void SetVector(VectorSource source, int row, StoredVector vector)
    {
        if (VectorValues.FaultOf(vector.Values.Span, source.Property) is { } fault)
        {
            throw new ArgumentException($"Nothing was written. In the record '{Keys[row]}', the vector {fault}");
        }

        source.Vectors[row] = vector;
    }

    /// <summary>A vector property, each record's value of it, and the value that a new record starts with.</summary>
    private sealed record VectorSource(VectorPropertyModel Property, object?[] Values, Lazy<object?> Initial)
    {
        public bool IsGenerated { get; } = VectorValues.IsGenerated(Property);

        public StoredVector[] Vectors { get; } = new StoredVector[Values.Length];
    }
}
