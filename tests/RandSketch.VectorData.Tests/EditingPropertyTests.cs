namespace RandSketch.VectorData.Tests;

public class EditingPropertyTests
{
    private const int Keys = 5;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Random_edits_clearings_and_reopenings_agree_with_a_plain_model(int seed)
    {
        using var folder = new TempFolder();
        using var generator = new FakeGenerator(Note.Width) { Reported = "alpha" };
        var random = new Random(seed);
        string[] texts = [null, "", "a", "b", "cd"];

        // Embedded is the text whose vector the record has.
        Dictionary<int, (string Text, int Stars, string Embedded)> model = [];
        for (int opening = 0; opening < 8; opening++)
        {
            using var store = new RandSketchVectorStore(folder.Root);
            var notes = await store.Notes(generator);
            var narrow = store.DynamicNotes<float[]>();
            for (int step = 0; step < 15; step++)
            {
                // A key may come twice in a batch.
                int[] ids = random.GetItems([.. Enumerable.Range(0, Keys)], random.Next(1, 5));
                List<string> changedInputs = [];
                generator.Inputs.Clear();
                switch (random.Next(6))
                {
                    case 0:
                        await notes.DeleteAsync(ids);
                        Array.ForEach(ids, id => model.Remove(id));
                        break;
                    case 1:
                        await notes.ClearVectorsAsync(ids);
                        foreach (int id in ids.Where(model.ContainsKey))
                        {
                            model[id] = model[id] with { Embedded = null };
                        }

                        break;
                    case 2:
                        var fetched = await narrow
                            .GetAsync(ids.Cast<object>(), new() { IncludeVectors = random.Next(2) == 0 })
                            .ToListAsync();
                        foreach (var record in fetched)
                        {
                            record["Stars"] = step;
                            model[(int)record["Id"]] = model[(int)record["Id"]] with { Stars = step };
                        }

                        await narrow.UpsertAsync(fetched);
                        break;
                    default:
                        Note[] batch =
                        [
                            .. ids.Select(id => new Note
                            {
                                Id = id,
                                Stars = random.Next(9),
                                Text = random.GetItems(texts, 1)[0],
                            }),
                        ];
                        changedInputs.AddRange(
                            batch
                                .Where(note =>
                                    note.Text is not (null or "")
                                    && note.Text != model.GetValueOrDefault(note.Id).Embedded
                                )
                                .Select(note => note.Text)
                        );
                        await notes.UpsertAsync(batch);
                        Array.ForEach(batch, note =>
                            model[note.Id] = (note.Text, note.Stars, note.Text is "" ? null : note.Text)
                        );
                        break;
                }

                Assert.Equal(changedInputs, generator.Inputs);
                var all = await notes.GetAsync(_ => true, Keys).ToArrayAsync();
                Assert.Equal(model.Keys.Order(), all.Select(note => note.Id).Order());
                foreach (var note in all)
                {
                    Assert.Equal((model[note.Id].Text, model[note.Id].Stars), (note.Text, note.Stars));
                    await store.AssertEmbeds(note.Id, model[note.Id].Embedded);
                }

                Assert.Equal(
                    model.Keys.Where(id => model[id].Embedded is not null).Order(),
                    (await notes.Nearest("a")).Order()
                );
            }
        }
    }
}
