using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>JSON as services, stores and pandas write it. Single quotes in the cases stand for double ones.</summary>
public class NestedJsonTests
{
    [Theory]
    // Lines with the vector deep inside, and lines with several vectors.
    [InlineData("{'id':'a','r':{'v':[1,2]}}\n{'id':'b','r':{'v':[3,4]}}", "id", "a; b")]
    [InlineData(
        "{'id':'a','score':7,'r':{'d':[{'v':[1,2]}]}}\n{'id':'b','score':8,'r':{'d':[{'v':[3,4]}]}}",
        "id score",
        "a|7; b|8"
    )]
    [InlineData("[{'id':'a','r':{'v':[[1,2],[3,4]]}}]", "id", "a; a")]
    [InlineData("[{'id':'a','d':[{'i':0,'v':[1,2]},{'i':1,'v':[3,4]}]}]", "id d.i", "a|0; a|1")]
    // The replies of search engines and embedding services.
    [InlineData(
        "{'result':{'points':[{'id':5,'vector':[1,2]},{'id':6,'vector':[3,4]}],'next':null},'time':0.1}",
        "id",
        "5; 6"
    )]
    [InlineData(
        "{'took':1,'hits':{'total':{'value':2},'hits':[{'_id':'a','_source':{'v':[1,2]}},{'_id':'b','_source':{'v':[3,4]}}]}}",
        "_id",
        "a; b"
    )]
    [InlineData("{'vectors':{'a':{'values':[1,2]},'b':{'values':[3,4]}},'namespace':''}", "key", "a; b")]
    [InlineData("{'predictions':[{'embeddings':{'values':[1,2]}},{'embeddings':{'values':[3,4]}}]}", "", "; ")]
    [InlineData("{'id':'x','embeddings':{'float':[[1,2],[3,4]]},'meta':{'units':2}}", "", "; ")]
    [InlineData("{'a':{'data':[{'embedding':[1,2]}]},'b':{'data':[{'embedding':[3,4]}]}}", "key", "a; b")]
    // Stores that key each kind of value by id.
    [InlineData("{'vectors':{'a':[1,2],'b':[3,4]}}", "id", "a; b")]
    [InlineData("{'model':'m','usage':{'tokens':5},'vectors':{'a':[1,2],'b':[3,4]},'t':{'b':'y'}}", "id t", "a|; b|y")]
    [InlineData(
        "{'type':1,'store':{'data':{'vectors':{'a':[1,2],'b':[3,4]},'t':{'a':'x','b':'y'}}}}",
        "id t",
        "a|x; b|y"
    )]
    // pandas' columns.
    [InlineData("{'v':{'0':[1,2],'1':[3,4]},'t':{'0':'a','1':null}}", "t", "a; ")]
    [InlineData("{'id':{'7':'a','3':'b'},'v':{'7':[1,2],'3':[3,4]}}", "key id", "7|a; 3|b")]
    [InlineData("{'x':{'0':1,'1':3},'y':{'0':2,'1':4}}", "", "; ")]
    [InlineData("{'t':{'7':'a','3':'b'},'x':{'7':1,'3':3},'y':{'7':2,'3':4}}", "id t", "7|a; 3|b")]
    [InlineData("{'x':{'0':1,'2':3},'y':{'0':2,'2':4}}", "id", "0; 2")]
    [InlineData("{'ok':{'a':true,'b':false},'x':{'a':1,'b':3},'y':{'a':2,'b':4}}", "id ok", "a|true; b|false")]
    // pandas' other layouts.
    [InlineData("{'2019':{'0':1,'1':3},'2020':{'0':2,'1':4}}", "", "; ")]
    [InlineData("{'columns':['x','y'],'ids':['a','b'],'data':[[1,2],[3,4]]}", "ids", "a; b")]
    [InlineData("{'usage':[{'tokens':9}],'r':{'embeddings':[[1,2],[3,4]]}}", "", "; ")]
    [InlineData("{'warnings':[{'code':9}],'r':{'points':[{'vector':[1,2]},{'vector':[3,4]}]}}", "", "; ")]
    [InlineData("{'columns':['t','v'],'index':[0,1],'data':[['a',[1,2]],['b',[3,4]]]}", "index t", "0|a; 1|b")]
    [InlineData("{'columns':['id','x','y'],'data':[[8,1,2],[5,3,4]]}", "id", "8; 5")]
    // Small lists beside the data do not displace it.
    [InlineData("{'data':[{'x':1,'y':2},{'x':3,'y':4}],'meta':{'shape':[2,2]}}", "", "; ")]
    [InlineData("{'shape':[2,2],'data':[[1,2],[3,4]]}", "", "; ")]
    [InlineData("{'query_vector':[9,9],'hits':[{'vector':[1,2]},{'vector':[3,4]}]}", "", "; ")]
    [InlineData("{'x':1,'y':2}\n{'x':3,'y':4,'member':'AAAAAAAAAAAAAAAA'}", "member", "; AAAAAAAAAAAAAAAA")]
    [InlineData("{'embedding':[1,2],'m':{'vec':[5,6,7]}}\n{'embedding':[3,4]}", "m", "{\"vec\":[5,6,7]}; ")]
    [InlineData("{'texts':['a','b'],'embeddings':{'float':[[1,2],[3,4]]}}", "texts", "a; b")]
    [InlineData("[{'_index':'i','_id':'a','v':[1,2]},{'_index':'i','_id':'b','v':[3,4]}]", "_id _index", "a|i; b|i")]
    // Rows keyed by name stay rows.
    [InlineData("{'a':{'v':[1,2]},'b':{'v':[3,4]}}", "key", "a; b")]
    [InlineData("{'a':{'t':'p','x':1,'y':2},'b':{'t':'q','x':3,'y':4}}", "key t", "a|p; b|q")]
    [InlineData("{'id':{'p':8,'q':5},'x':{'p':1,'q':3},'y':{'p':2,'q':4}}", "key id", "p|8; q|5")]
    [InlineData("[['a',1,2],['b',3,4]]", "column_1", "a; b")]
    [InlineData("{'0':{'x':1,'y':2},'1':{'x':3,'y':4}}", "key", "0; 1")]
    // Base64, with the escapes that some writers add.
    [InlineData(
        "{'text':'list','embedding':'AACAPwAAAEA='}\n{'text':'more','embedding':'AABAQAAAgE\\u0041='}",
        "text",
        "list; more"
    )]
    [InlineData("{'t':{'0':'a','1':'b'},'vec':{'0':'AACAPwAAAEA=','1':'AABAQAAAgEA='}}", "t", "a; b")]
    public void The_vectors_are_found_without_options(string text, string idNames, string ids)
    {
        var table = Read(text);
        Assert.Equal(("1 2; 3 4", idNames, ids), (table.Numbers, string.Join(' ', table.IdentityNames), table.Ids));
    }

    [Theory]
    [InlineData("[{'a':{'v':[1,2]},'b':{'v':[3,4]}}]", "1 2", "3 4")]
    [InlineData("[{'box':[1,2],'r':{'v':[3,4,5]}}]", "1 2", "3 4 5")]
    [InlineData("[{'shape':[1,3],'out':{'data':[3,4,5]}}]", "1 3", "3 4 5")]
    [InlineData("{'x':1,'y':2,'at':{'p':[5,6]}}\n{'x':3,'y':4,'at':{'p':[7,8]}}", "1 2; 3 4", "5 6; 7 8")]
    [InlineData("[{'x':1,'y':2,'z':3,'m':{'values':[5,6]}}]", "1 2 3", "5 6")]
    [InlineData("{'r':{'a':[[1],[2]],'b':[[3],[4]]}}", "1; 2", "3; 4")]
    [InlineData("{'x':{'d':[{'v':[1]},{'v':[2]}]},'y':{'d':[{'v':[3]},{'v':[4]}]}}", "1; 2", "3; 4")]
    [InlineData("{'a':{'0':[1],'1':[2]},'b':{'0':[3],'1':[4]}}", "1; 2", "3; 4")]
    [InlineData("{'a':{'text':[1],'image':[2]},'b':{'text':[3],'image':[4]}}", "1; 3", "2; 4")]
    [InlineData("{'data':[{'x':1,'y':2},{'x':3,'y':4}],'meta':{'range':[[0,1],[0,9]]}}", "1 2; 3 4", "0 1; 0 9")]
    [InlineData("{'data':[{'score':7},{'score':3}],'matrix':[[1,2],[3,4]]}", "7; 3", "1 2; 3 4")]
    [InlineData("{'data':[{'score':7},{'score':3}],'flat':[1,2,3,4]}", "7; 3", "1 2 3 4")]
    [InlineData("{'embedding':[1,2],'meta':{'low':[3,4],'high':[5,6]}}", "3 4; 5 6", "1 2")]
    [InlineData("{'a':{'x':1,'y':2},'b':{'x':3,'y':4}}", "1 2; 3 4", "1 3; 2 4")]
    [InlineData("{'x':{'3':1,'1':2},'y':{'3':3,'1':4}}", "1 2; 3 4", "1 3; 2 4")]
    [InlineData("{'0':{'0':1,'1':2},'1':{'0':3,'1':4}}", "1 2; 3 4", "1 3; 2 4")]
    public void A_question_shows_each_reading_with_an_option_that_gives_it(string text, params string[] readings)
    {
        string question = Assert.Throws<InvalidInputException>(() => Read(text)).Message;
        var offers = Regex.Matches(question, @"(.*)\n +For that, set ReadOptions\.(\w+) to (.*)\.");
        var tables = offers
            .Select(offer =>
                (offer.Groups[2].Value, offer.Groups[3].Value.Trim('[', ']', '"')) switch
                {
                    ("Column", var name) => Read(text, new() { Column = name }),
                    ("Columns", var names) => Read(text, new() { Columns = [names] }),
                    (_, var answer) => Read(text, new() { Transpose = bool.Parse(answer) }),
                }
            )
            .ToList();
        Assert.Equal(readings, tables.Select(table => table.Numbers));
        Assert.All(offers.Zip(tables), pair =>
            Assert.Matches(string.Join(".*", pair.Second.Rows[0]), pair.First.Groups[1].Value)
        );
    }

    [Theory]
    [InlineData("{'r':{'a':[[1],[2]],'b':[[3],[4]]}}", "b")]
    [InlineData("{'x':{'d':[{'v':[1]},{'v':[2]}]},'y':{'d':[{'v':[3]},{'v':[4]}]}}", "y.d[].v")]
    [InlineData("{'x':[{'p':[1]},{'p':[2]}],'y':[{'q':[3]},{'q':[4]}]}", "q")]
    public void Any_end_of_a_path_chooses(string text, string column) =>
        Assert.Equal("3; 4", Read(text, new() { Column = column }).Numbers);

    [Theory]
    [InlineData("r.d.v", "meta.doc.id", "1 2; 3 4", "x; x")]
    [InlineData("v", "r.d.i", "1 2; 3 4", "0; 1")]
    [InlineData("r.d[1].v", "tags[1]", "3 4", "q")]
    [InlineData("r.d.0.v", "r.d.0.i", "1 2", "0")]
    [InlineData("", "meta.doc.id", "1 2; 3 4", "x; x")]
    public void Paths_name_the_vector_and_the_id(string column, string id, string numbers, string ids)
    {
        const string Row =
            "{'meta':{'doc':{'id':'x'}},'tags':['p','q'],'r':{'d':[{'i':0,'v':[1,2]},{'i':1,'v':[3,4]}]}}";
        var table = Read($"[{Row}]", new() { Column = NullIfEmpty(column), Ids = [id] });
        Assert.Equal((numbers, ids), (table.Numbers, string.Join("; ", table.Identity.Select(cells => cells[0]))));
    }

    [Fact]
    public void A_path_may_start_above_the_rows_or_lead_to_single_numbers()
    {
        const string Reply = "{'data':[{'m':{'id':'a','x':5,'y':6},'v':[1,2]},{'m':{'id':'b','x':7,'y':8},'v':[3,4]}]}";
        var byPath = Read(
            Reply,
            new()
            {
                Column = "data.v",
                Ids = ["data.m.id"],
                Exclude = ["m.x,m.y"],
            }
        );
        Assert.Equal(("1 2; 3 4", "a; b"), (byPath.Numbers, byPath.Ids));
        const string Store = "{'embeddings':[[1,2],[3,4]],'metadatas':[{'page':7},null]}";
        Assert.Equal(["7", null], Read(Store, new() { Ids = ["metadatas.page"] }).Identity.Select(cells => cells[0]));
        Assert.Equal("6 5; 8 7", Read(Reply, new() { Columns = ["m.y,m.x"] }).Numbers);
    }

    [Theory]
    [InlineData("{'r':{'v':[1,2]}}\n\n{'r':\n{'v':[3]}}\n{'r':{'v':[3]}}", "line 3, field \"r.v\"", "1 number")]
    [InlineData("{'r':{'v':[1,2]}}\n{'r':null,'error':'busy'}", "line 2", "ReadOptions.Missing")]
    [InlineData("{'r':{'v':[1,2]}}\n{'r':{'v':[1,2] 'w':1}}", "line 2", "not valid JSON")]
    [InlineData("{'t':{'0':'a','1':'b'},'v':{'0':[1,2],'1':[3]}}", "row 2, field \"v\"", "1 number")]
    [InlineData("{'t':{'0':'a','1':'b'},'v':{'0':[1,2],'1':[3,4]}", "cut short")]
    [InlineData("{'v':{'0':[1,2],'1':[3,4],'1':[5,6]}}", "\"1\" twice")]
    [InlineData("{'r':{'d':[{'v':[1]},{'v':[2]}]},'z':1", "cut short")]
    [InlineData("{'embeddings':[[[1],[2]]],'distances':[[3,4]]}", "itself a list of vectors")]
    [InlineData("{'columns':['x'],'index':[0],'data':[[1],[2]]}", "\"index\"", "2 rows")]
    [InlineData("{'vec':'AACAPwAAAEA='}\n{'vec':'AACAPw=='}", "line 2", "1 number, but earlier rows have 2")]
    [InlineData("{'vec':'AACAPwAAAEA='}\n{'vec':'AACAPwAAwH8='}", "line 2", "item 2", "NaN")]
    [InlineData(
        "{'hash':'9e107d9d372bb6826bd81d3542a419d6'}\n{'hash':'e4d909c290d0fb1ca068ffaddf22cbd0'}",
        "no column holds"
    )]
    public void A_bad_row_is_refused_with_its_place(string text, params string[] phrases) =>
        Refused("a.json", () => Read(text), phrases);

    [Fact]
    public void A_failed_request_is_dropped_on_request()
    {
        var table = Read("{'id':1,'r':null}\n{'id':2,'r':{'v':[1,2]}}", new() { Missing = MissingValues.Drop });
        Assert.Equal(("1 2", "2"), (table.Numbers, table.Identity[0][0]));
    }

    /// <summary>Each layout gets random wrappers, escapes and spacing, and must give the rows that went in.</summary>
    [Fact]
    public void Any_nesting_of_any_layout_gives_the_same_rows()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 200; trial++)
        {
            float[][] rows = [.. Enumerable.Range(0, random.Next(2, 6)).Select(_ => RandomRow(random))];
            bool isBase64 = random.Next(2) == 0;
            int depth = random.Next(3);
            JsonNode Vector(int row) =>
                isBase64 ? Base64Of<float>(rows[row]) : JsonSerializer.SerializeToNode(rows[row]);
            JsonNode Row(int row) => new JsonObject { ["id"] = $"é{row}", ["x"] = Wrap(Vector(row), depth) };
            JsonObject Keyed(Func<int, JsonNode> value) =>
                new(rows.Select((_, row) => KeyValuePair.Create($"é{row}", value(row))));
            JsonNode table = random.Next(3) switch
            {
                0 => new JsonArray([.. rows.Select((_, row) => Row(row))]),
                1 => Keyed(Row),
                _ => new JsonObject { ["a"] = Keyed(Vector), ["b"] = Keyed(row => row) },
            };
            string text = Wrap(table, random.Next(4)).ToJsonString(new() { WriteIndented = random.Next(2) == 0 });

            var read = FromBytes("a.json", random.Next(4) == 0 ? Gzip(text) : Encoding.UTF8.GetBytes(text));
            Assert.Equal(rows.Select(row => Array.ConvertAll(row, value => (double)value)), read.Rows);
            Assert.Equal(rows.Select((_, row) => $"é{row}"), read.Identity.Select(cells => cells[0]));
        }
    }

    [Fact]
    public void Vectors_are_found_after_a_long_column()
    {
        const int Rows = 40_000;
        string Column(Func<int, string> value) =>
            string.Join(',', Enumerable.Range(0, Rows).Select(row => $"\"k{row}\":{value(row)}"));
        string text = new('x', 900);
        using var folder = new TempFolder();
        folder.Write("a.json", $"{{\"t\":{{{Column(_ => $"\"{text}\"")}}},\"v\":{{{Column(row => $"[{row},1]")}}}}}");

        using var file = MatrixFile.Open(folder["a.json"]);
        Assert.Equal(["id", "t"], file.IdentityNames);
        var rows = file.Rows<double>().ReadAll().ToDense();
        Assert.Equal((Rows, Rows - 1.0), (rows.Rows, rows.Row(Rows - 1)[0]));
    }

    private static Loaded Read(string text, ReadOptions options = null) =>
        FromText("a.json", text.Replace('\'', '"'), options);

    private static float[] RandomRow(Random random) =>
        [.. Enumerable.Range(0, 30).Select(_ => random.Next(-99, 99) / 8f)];

    private static string Base64Of<T>(T[] values)
        where T : unmanaged => System.Convert.ToBase64String(MemoryMarshal.AsBytes(values.AsSpan()));

    private static JsonNode Wrap(JsonNode value, int depth) =>
        depth == 0
            ? value
            : new JsonObject
            {
                ["note"] = "n",
                ["in"] = Wrap(value, depth - 1),
                ["count"] = 2,
            };
}
