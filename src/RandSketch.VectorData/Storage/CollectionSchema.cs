namespace RandSketch.VectorData;

/// <summary>The numbers are part of the stored format.</summary>
internal enum KeyKind
{
    Text = 0,
    Integer = 1,
    Guid = 2,
}

/// <summary>What orders the records. The numbers are part of the stored format.</summary>
internal enum Geometry
{
    Cosine = 0,
    DotProduct = 1,
    Euclidean = 2,
    Manhattan = 3,
    Hamming = 4,
}

/// <summary>One of the vectors that a collection's records have.</summary>
internal sealed record VectorField(string Name, int Dimensions, Geometry Geometry)
{
    /// <summary>Null if the index has no such metric.</summary>
    public Metric? Metric =>
        Geometry switch
        {
            Geometry.Cosine => RandSketch.Metric.Cosine,
            Geometry.DotProduct => RandSketch.Metric.Dot,
            Geometry.Euclidean => RandSketch.Metric.L2,
            _ => null,
        };

    public override string ToString() => $"'{Name}' ({Dimensions} dimensions, {Geometry})";
}

/// <summary>What is fixed when a collection is created. Data properties are not.</summary>
internal sealed record CollectionSchema(string Name, KeyKind Keys, VectorField[] Vectors)
{
    public static void RequireName(string name)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        LogEntry.RequireEncodable(name, "collection's name");
    }

    public int FieldNamed(string name) => Array.FindIndex(Vectors, field => field.Name == name);

    /// <summary>A record type may leave vectors out, but those that it has must be the collection's.</summary>
    public void RequireServes(CollectionSchema wanted)
    {
        const string Remedy = "Match the collection, or copy its records into a new one.";
        if (wanted.Keys != Keys)
        {
            throw new InvalidInputException(
                $"The collection '{Name}' has {Keys} keys, but the record has {wanted.Keys} keys. {Remedy}"
            );
        }

        if (wanted.Vectors.Except(Vectors).FirstOrDefault() is { } missing)
        {
            string present = Vectors is [] ? "no vector" : string.Join(" and ", Vectors.AsEnumerable());
            throw new InvalidInputException(
                $"The record has the vector {missing}, but the collection '{Name}' has {present}. {Remedy}"
            );
        }
    }
}
