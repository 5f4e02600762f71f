namespace RandSketch.Formats;

/// <summary>The ids of the fields and constants that are read, under their names in parquet.thrift.</summary>
internal static class ParquetThrift
{
    public static class FileMetaData
    {
        public const int Schema = 2;
        public const int RowGroups = 4;
        public const int KeyValueMetadata = 5;
    }

    public static class KeyValue
    {
        public const int Key = 1;
        public const int Value = 2;
    }

    public static class RowGroup
    {
        public const int Columns = 1;
        public const int NumRows = 3;
    }

    public static class ColumnChunk
    {
        public const int MetaData = 3;
    }

    public static class ColumnMetaData
    {
        public const int Codec = 4;
        public const int NumValues = 5;
        public const int DataPageOffset = 9;
        public const int DictionaryPageOffset = 11;
    }

    public static class SchemaElement
    {
        public const int Type = 1;
        public const int TypeLength = 2;
        public const int RepetitionType = 3;
        public const int Name = 4;
        public const int NumChildren = 5;
        public const int ConvertedType = 6;
        public const int Scale = 7;
        public const int LogicalType = 10;
    }

    public static class FieldRepetitionType
    {
        public const int Required = 0;
        public const int Repeated = 2;
    }

    /// <summary>How older files annotate a column.</summary>
    public static class ConvertedType
    {
        public const int List = 3;
        public const int Decimal = 5;
        public const int Date = 6;
        public const int TimeMillis = 7;
        public const int TimeMicros = 8;
        public const int TimestampMillis = 9;
        public const int TimestampMicros = 10;
        public const int UInt8 = 11;
        public const int UInt16 = 12;
        public const int UInt64 = 14;
        public const int Int8 = 15;
        public const int Int16 = 16;
    }

    /// <summary>How newer files annotate a column. It is a union, whose field holds the details.</summary>
    public static class LogicalType
    {
        public const int List = 3;
        public const int Decimal = 5;
        public const int Date = 6;
        public const int Time = 7;
        public const int Timestamp = 8;
        public const int Integer = 10;
        public const int Unknown = 11;
        public const int Uuid = 14;
        public const int Float16 = 15;
    }

    public static class DecimalType
    {
        public const int Scale = 1;
    }

    public static class IntType
    {
        public const int BitWidth = 1;
        public const int IsSigned = 2;
    }

    /// <summary>TimeType has the same fields.</summary>
    public static class TimestampType
    {
        public const int IsAdjustedToUtc = 1;
        public const int Unit = 2;
    }

    public static class TimeUnit
    {
        public const int Millis = 1;
        public const int Micros = 2;
    }

    public static class PageHeader
    {
        public const int Type = 1;
        public const int UncompressedPageSize = 2;
        public const int CompressedPageSize = 3;
        public const int Crc = 4;
        public const int DataPageHeader = 5;
        public const int DataPageHeaderV2 = 8;
    }

    public static class PageType
    {
        public const int DataPage = 0;
        public const int DictionaryPage = 2;
        public const int DataPageV2 = 3;
    }

    public static class DataPageHeader
    {
        public const int NumValues = 1;
        public const int Encoding = 2;
        public const int DefinitionLevelEncoding = 3;
        public const int RepetitionLevelEncoding = 4;
    }

    public static class DataPageHeaderV2
    {
        public const int NumValues = 1;
        public const int Encoding = 4;
        public const int DefinitionLevelsByteLength = 5;
        public const int RepetitionLevelsByteLength = 6;
        public const int IsCompressed = 7;
    }

    /// <summary>Named Encoding in parquet.thrift.</summary>
    public static class PageEncoding
    {
        public const int Plain = 0;
        public const int PlainDictionary = 2;
        public const int Rle = 3;
        public const int DeltaBinaryPacked = 5;
        public const int DeltaLengthByteArray = 6;
        public const int DeltaByteArray = 7;
        public const int RleDictionary = 8;
        public const int ByteStreamSplit = 9;
    }
}
