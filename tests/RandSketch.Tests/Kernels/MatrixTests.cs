namespace RandSketch.Tests;

public class MatrixTests
{
    [Fact]
    public void A_view_shares_memory_and_honours_its_stride()
    {
        float[] values = [1, 2, -1, 3, 4, -1, 5, 6];
        var view = new DenseMatrix<float>(values, 3, 2, stride: 3).Slice(1, 2);
        view[1, 1] = 60;
        Assert.Equal([3, 4, 5, 60], view.ToArray());
        Assert.Equal(60, values[7]);
        Assert.Equal(RandomMap.Create(2, 2).Apply<float>([5, 60]), RandomMap.Create(2, 2).Apply(view).Row(1).ToArray());
        Assert.Throws<ArgumentOutOfRangeException>(() => view.Row(2).Length);
        Assert.Throws<ArgumentException>(() => new DenseMatrix<float>(values, 3, 2));
    }

    [Fact]
    public void Offsets_pass_two_to_the_31()
    {
        Assert.SkipWhen(
            GC.GetGCMemoryInfo().TotalAvailableMemoryBytes < 12L << 30,
            "This reserves 9 GB of address space."
        );
        var matrix = DenseMatrix<float>.Uninitialized(720_000, 3072);
        var last = matrix.Slice(719_998, 2);
        Make.Noise<float>(2, 3072).CopyTo(last);
        var map = RandomMap.Create(3072, 8);
        Assert.Equal(map.Apply(Make.Noise<float>(2, 3072)).ToArray(), map.Apply(last).ToArray());
        Assert.Equal(Make.Noise<float>(2, 3072)[1, 3071], matrix[719_999, 3071]);
    }

    [Fact]
    public void A_size_that_cannot_fit_is_refused_with_its_figures()
    {
        Assert.Contains(
            "GB",
            Assert
                .Throws<InsufficientMemoryException>(() => new DenseMatrix<double>(2_000_000_000, 2_000_000_000))
                .Message
        );
        Assert.Contains(
            "fast map",
            Assert
                .Throws<InsufficientMemoryException>(() => Make.Map("orthonormal", 1_000_000_000, 100_000).ToJson())
                .Message
        );
    }

    [Fact]
    public void Sparse_rows_are_sorted_and_repeats_added() =>
        Assert.Equal(
            [2, 0, 5, 0, 0, 0, 0, 7, 0],
            new SparseMatrix<double>(3, [0, 3, 3, 4], [2, 0, 2, 1], [1, 2, 4, 7]).ToDense().ToArray()
        );

    [Theory]
    [InlineData(new[] { 0, 1, 2 }, new[] { 0, 3 })]
    [InlineData(new[] { 0, 1, 2 }, new[] { -1, 0 })]
    [InlineData(new[] { 0, 3, 2 }, new[] { 0, 1 })]
    [InlineData(new[] { 0, 2, 1, 2 }, new[] { 0, 1 })]
    [InlineData(new[] { 0, 1 }, new[] { 0, 1 })]
    [InlineData(new int[0], new[] { 0, 1 })]
    public void Broken_sparse_arrays_are_refused(int[] starts, int[] columns) =>
        Assert.Throws<InvalidInputException>(() => new SparseMatrix<float>(3, starts, columns, [1, 1]));

    [Fact]
    public void Ragged_rows_are_named()
    {
        float[][] rows =
        [
            [1, 2],
            [3, 4],
            [5],
        ];
        Assert.Equal(
            "row 3 (index 2): 1 numbers, but earlier rows have 2.",
            Assert.Throws<InvalidInputException>(() => DenseMatrix.FromRows(rows)).Message
        );
    }

    [Fact]
    public void Other_element_types_are_refused() =>
        Assert.Throws<NotSupportedException>(() => new DenseMatrix<Half>(1, 1));
}
