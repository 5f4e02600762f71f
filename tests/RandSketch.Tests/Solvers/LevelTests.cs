namespace RandSketch.Tests;

public class LevelTests
{
    [Theory]
    [InlineData("1", "1.0")]
    [InlineData("2.5", "+2.50")]
    [InlineData("0", "-0.0")]
    [InlineData(".5", "0.5")]
    [InlineData("1e+05", "100000")]
    [InlineData("1.0E10", "10000000000")]
    [InlineData("north", " north ")]
    [InlineData("Z\u00fcrich", "Zu\u0308rich")]
    [InlineData("\u1ec7", "e\u0302\u0323")]
    [InlineData("\ud55c", "\u1112\u1161\u11ab")]
    public void Equal_numbers_and_equal_text_are_one_level(string first, string second)
    {
        Assert.Equal([first], Fit([second, first]).LevelsOf("g"));
        Assert.Equal(0.5, Predict(Fit([first, second], LevelMatching.Separate), second), 1e-12);
        Assert.Equal(1, Predict(Fit(["other", first]), second), 1e-12);
        Assert.Equal(1, Predict(Fit(["other", second]), first), 1e-12);
        Assert.Equal(2, Fit([first, second], LevelMatching.Exact).LevelsOf("g").Count);
    }

    [Theory]
    [InlineData("9007199254740992", "9007199254740993")]
    [InlineData("1", "-1")]
    [InlineData("10", "1.0")]
    [InlineData("Zurich", "Z\u00fcrich")]
    [InlineData("m2", "m\u00b2")]
    public void Different_values_stay_apart_even_when_similar_ones_merge(string first, string second) =>
        Assert.Equal(1, Predict(Fit([first, second], LevelMatching.Merge), second), 1e-12);

    [Theory]
    [InlineData("North", "north", "letter case")]
    [InlineData("Z\u00dcRICH", "zu\u0308rich", "letter case")]
    [InlineData("01234", "1234", "as codes")]
    [InlineData("100", "1E2", "as codes")]
    public void Similar_levels_ask_and_the_model_keeps_the_answer(string first, string second, string difference)
    {
        string question = Assert.Throws<InvalidInputException>(() => Fit([second, first])).Message;
        Assert.All([first, second, difference, "Merge", "Separate"], part => Assert.Contains(part, question));
        Assert.Contains(
            $"it knows \"{first}\"",
            Assert.Throws<InvalidInputException>(() => Predict(Fit([first]), second)).Message
        );

        using var folder = new TempFolder();
        Fit(["other", first], LevelMatching.Merge).Save(folder["merged"]);
        Fit([first, second], LevelMatching.Separate).Save(folder["separate"]);
        Assert.Equal(1, Predict(RegressionModel.Load(folder["merged"]), second), 1e-12);
        Assert.Equal(1, Predict(RegressionModel.Load(folder["separate"]), second), 1e-12);
        Assert.Equal(0.5, Predict(Fit([first, second], LevelMatching.Merge), second), 1e-12);
    }

    [Fact]
    public void A_version_1_model_that_holds_equal_levels_apart_predicts_as_it_did()
    {
        var model = RegressionModel.Load(Repository.PathOf("tests/RandSketch.Tests/Stored/v1/equal-levels.model"));
        string[] levels = ["1", "1.0", "1.00", "north", "North", "Z\u00fcrich", "Zu\u0308rich", "2"];
        Assert.Equal([1, 1, 2, 3, 4, 5, 6, 7], levels.Select(level => Math.Round(Predict(model, level), 9)));
    }

    /// <summary>The response is each row's number.</summary>
    private static RegressionModel Fit(string[] levels, LevelMatching? matching = null) =>
        LeastSquares
            .Solve(
                new DenseMatrix<double>(levels.Length, 0),
                Make.Matrix<double>(levels.Length, 1, (i, _) => i),
                new() { Categorical = [new("g", levels)], Levels = matching }
            )
            .Model;

    private static double Predict(RegressionModel model, string level) =>
        model.Predict(new DenseMatrix<double>(1, 0), categorical: [new("g", [level])])[0, 0];
}
