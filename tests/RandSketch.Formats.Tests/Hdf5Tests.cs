using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Checks HDF5 against files that h5py and AnnData write.</summary>
public class Hdf5Tests(Hdf5Tests.Files files) : IClassFixture<Hdf5Tests.Files>
{
    [Theory]
    [InlineData("earliest")]
    [InlineData("latest")]
    public void Every_type_layout_and_filter_gives_what_h5py_wrote(string version)
    {
        string[] names =
        [
            .. Directory.GetFiles(files.Folder.Root, "case-*.npy").Select(Path.GetFileNameWithoutExtension),
        ];
        Assert.True(names.Length > 50);
        foreach (string name in names)
        {
            var expected = From(files.Folder[$"{name}.npy"]);
            var found = From(files.Folder[$"{version}.h5"], new() { Column = name });
            Assert.True(expected.Numbers == found.Numbers && expected.IsFloat32 == found.IsFloat32, name);
        }
    }

    [Fact]
    public void The_only_matrix_is_found_at_any_depth_with_the_ids_beside_it()
    {
        var table = From(files.Folder["named.h5"]);
        Assert.Equal(("1 2 0; 3 4 0", "é|0.5|ab; b|1.5|c"), (table.Numbers, table.Ids));
        Assert.Equal(["ids", "score", "tag"], table.IdentityNames);
        Assert.Equal(table.Numbers, FromBytes("a.bin", File.ReadAllBytes(files.Folder["named.h5"])).Numbers);
        Assert.Equal("1 3; 2 4; 0 0", From(files.Folder["named.h5"], new() { Transpose = true }).Numbers);
    }

    [Theory]
    [InlineData("checked.h5")]
    [InlineData("shuffled.h5")]
    public void Filtered_ids_stay_with_their_rows(string name)
    {
        var table = From(files.Folder[name]);
        Assert.Equal(("1 2; 3 4", "a; b"), (table.Numbers, table.Ids));
    }

    [Fact]
    public void MATLABs_file_is_recognised_and_asks_which_way_its_vectors_lie()
    {
        string path = files.Folder["matlab.mat"];
        Refused("matlab.mat", () => From(path), "ReadOptions.Transpose");
        Assert.Equal("1 3; 2 4", From(path, new() { Transpose = true }).Numbers);
        Assert.Equal("1 2; 3 4", From(path, new() { Transpose = false }).Numbers);
    }

    [Theory]
    [InlineData("dense", false)]
    [InlineData("csr", true)]
    [InlineData("csc", true)]
    public void AnnData_is_read_with_its_names(string layout, bool isSparse)
    {
        string path = files.Folder[$"{layout}.h5ad"];
        var table = From(path);
        Assert.Equal(("0 1.5 0; 2 0 3", "c1; cé", isSparse), (table.Numbers, table.Ids, table.IsSparse));
        using var file = MatrixFile.Open(path);
        Assert.Equal(["g1", "g2", "g3"], file.ColumnNames);

        var chosen = From(path, new() { Columns = ["g3", "g1"], Ids = ["kind,age"] });
        Assert.Equal(("0 0; 3 2", "T|4|c1; |5|cé"), (chosen.Numbers, chosen.Ids));
        var scores = From(path, new() { Column = "X_pca" });
        Assert.Equal(("7 8; 9 10", "c1; cé"), (scores.Numbers, scores.Ids));
        Assert.Equal("0 3 0; 4 0 6", From(path, new() { Column = "layers/twice" }).Numbers);
        Refused(layout, () => From(path, new() { Column = "umap" }), "\"obsm/X_pca\"");
    }

    [Theory]
    [InlineData("newer-flag.h5")]
    [InlineData("newer-pair.h5")]
    public void A_type_in_a_newer_layout_is_refused_with_the_remedy(string name) =>
        Refused(name, () => From(files.Folder[name]), "HDF5 1.12", "libver");

    [Fact]
    public void A_circle_of_links_is_refused()
    {
        Refused("circle.h5", () => From(files.Folder["circle.h5"]), "in a circle");
        Refused("circle.h5", () => From(files.Folder["circle.h5"], new() { Column = "g/a" }), "in a circle");
    }

    [Theory]
    [InlineData("earliest")]
    [InlineData("latest")]
    public void Links_are_followed_from_group_to_group_but_not_round_a_circle(string version)
    {
        string path = files.Folder[$"links-{version}.h5"];
        Assert.Equal("1 2; 3 4", From(path, new() { Column = "b/alias" }).Numbers);
        Assert.Equal("1 2; 3 4", From(path, new() { Column = "many/up/up/data/v" }).Numbers);
        Refused(path, () => From(path, new() { Column = "a/entry" }), "in a circle");
        Refused(path, () => From(path), "in a circle");
        Refused(path, () => From(path, new() { Column = "a/away" }), "other files");
    }

    [Fact]
    public void A_second_matrix_is_found_however_deep_it_lies() =>
        Refused("deep.h5", () => From(files.Folder["deep.h5"]), "2 datasets", "g/g/g/g/g/g/g/g/g/g/g/g/w");

    [Theory]
    [InlineData("vast-csr.h5ad")]
    [InlineData("vast-csc.h5ad")]
    public void A_sparse_matrix_that_claims_two_billion_lines_is_refused(string name) =>
        Refused(name, () => From(files.Folder[name]), "2000000000 rows");

    [Fact]
    public void A_long_sparse_matrix_is_streamed_across_its_chunks() =>
        Assert.Equal(From(files.Folder["long.npz"]).Rows, From(files.Folder["long.h5ad"]).Rows);

    [Theory]
    [InlineData("", "\"chunked_nan\" (3×2)", "ReadOptions.Column")]
    [InlineData("absent", "no dataset \"absent\"")]
    [InlineData("nan", "row 2, column 1", "ReadOptions.Missing")]
    [InlineData("chunked_nan", "row 2, column 1", "ReadOptions.Missing")]
    [InlineData("empty", "no rows")]
    [InlineData("complex", "integers or floats")]
    [InlineData("group", "not a sparse matrix")]
    [InlineData("unwritten", "never written")]
    [InlineData("external", "other files")]
    [InlineData("virtual", "other files")]
    [InlineData("blosc", "filter 32001", "gzip")]
    [InlineData("vast", "limit of 100000 bytes")]
    [InlineData("huge_chunk", "expands to 763 MB")]
    [InlineData("bomb", "expands beyond the size")]
    public void A_dataset_that_cannot_be_read_is_refused_with_the_cause(string column, params string[] phrases)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Refused("bad.h5", () => From(files.Folder["bad.h5"], new() { Column = NullIfEmpty(column) }), phrases);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 32 << 20);
    }

    [Theory]
    [InlineData("named.h5")]
    [InlineData("linked.h5")]
    [InlineData("small-earliest.h5")]
    [InlineData("small-latest.h5")]
    [InlineData("small-growing.h5")]
    [InlineData("csr.h5ad")]
    public void A_damaged_file_is_read_or_refused(string name) =>
        FuzzTests.FuzzInPlace(name, File.ReadAllBytes(files.Folder[name]));

    public sealed class Files() : WrittenFiles(Script)
    {
        private const string Script = """
            import anndata, ctypes, pandas as pd, scipy.sparse as sp, zlib
            cases = {}
            for kind in ['<f2', '<f4', '>f4', '<f8', '>f8', 'g', 'i1', 'u1', '>i2', '<u2', '<i4', '>u4', '<i8', '<u8', '?']:
                a = (rng.random((7, 5)) * (2 if kind == '?' else 100) - (40 if 'i' in kind else 0)).astype(int).astype(kind)
                cases[f'{len(cases)}'] = a, {}
                cases[f'{len(cases)}'] = a, dict(chunks=(3, 2))
            noise, steps = rng.standard_normal((90, 70)).astype('f4'), np.arange(6300, dtype='i4').reshape(90, 70) // 9
            bits = rng.integers(0, 2**32, (90, 70), dtype='u4')
            for a in [noise, steps, bits]:
                for compression in ['gzip', 'lzf', None]:
                    for extras in [{}, dict(shuffle=True), dict(shuffle=True, fletcher32=True), dict(fletcher32=True)]:
                        cases[f'{len(cases)}'] = a, dict(chunks=(16, 32), compression=compression, **extras)
            cases['scaled'] = steps, dict(scaleoffset=0, compression='gzip')
            cases['scaled-lzf'] = steps, dict(scaleoffset=0, compression='lzf')
            cases['images-checked'] = noise.reshape(30, 14, 15), dict(chunks=(4, 5, 6), fletcher32=True)
            cases['growing'] = noise, dict(chunks=(1, 70), maxshape=(None, 70))
            cases['growing-both'] = noise, dict(chunks=(100, 9), maxshape=(None, None))
            cases['one-chunk'] = noise, dict(chunks=(90, 70), compression='gzip')
            cases['images'] = noise.reshape(30, 14, 15), dict(chunks=(4, 5, 6))
            cases['images-whole'] = noise.reshape(30, 14, 15), {}
            cases['line'] = noise.ravel(), dict(chunks=(1000,))
            cases['tall'] = rng.integers(0, 99, (70000, 2), dtype='u1'), dict(chunks=(9000, 1), compression='gzip')
            cases['paged'] = rng.integers(1, 99, (70, 40)).astype('f4'), dict(chunks=(1, 1))
            cases['paged-growing'] = noise[:9, :3], dict(chunks=(1, 1), maxshape=(None, 70001), compression='gzip')
            for trial in range(40):
                shape = rng.integers(1, 60, rng.integers(2, 4))
                shape[2:] = shape[2:] % 5 + 1
                largest = [None if rng.random() < 0.3 else int(n + rng.choice([0, 1, 30])) for n in shape]
                chunks = tuple(int(rng.integers(1, min(n, rng.choice([2, 20])) + 1)) for n in shape)
                options = dict(chunks=chunks, maxshape=largest, compression=[None, 'gzip', 'lzf'][trial % 3])
                cases[f'random-{trial}'] = rng.integers(1, 999, shape).astype('f4'), options
            for version in ['earliest', 'latest']:
                with h5py.File(f'{version}.h5', 'w', libver=version, userblock_size=8192) as f:
                    for name, (a, options) in cases.items():
                        f.create_dataset(f'case-{name}', data=a, **options)
                        np.save(f'case-{name}', a)
                    part = f.create_dataset('case-part', (6, 4), 'f4', chunks=(2, 2), fillvalue=7)
                    part[:2] = 1
                    np.save('case-part', part[:])
                    early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                    early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                    f.create_dataset('case-implicit', data=noise, chunks=(16, 32), maxshape=(99, 99), dcpl=early)
                    np.save('case-implicit', noise)
                    for name, largest in [('gaps', (9000, 1)), ('gaps-growing', (None, 99))]:
                        gaps = f.create_dataset(f'case-{name}', (9000, 1), 'f4', chunks=(1, 1), maxshape=largest, fillvalue=7)
                        gaps[5000], gaps[8999] = 1, 2
                        np.save(f'case-{name}', gaps[:])
                    for name, largest in [('edges', None), ('edges-growing', (None, None))]:
                        # h5py lacks this option of the C library: H5D_CHUNK_DONT_FILTER_PARTIAL_CHUNKS.
                        edges = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                        edges.set_chunk((16, 32))
                        ctypes.CDLL(h5py.h5p.__file__).H5Pset_chunk_opts(ctypes.c_int64(edges.id), 2)
                        f.create_dataset(f'case-{name}', data=noise, chunks=(16, 32), maxshape=largest, shuffle=True, dcpl=edges)
                        np.save(f'case-{name}', noise)
                    f.create_dataset('case-empty', (3, 4), 'f4', chunks=(2, 2), fillvalue=7)
                    np.save('case-empty', f['case-empty'])
                    compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                    compact.set_layout(h5py.h5d.COMPACT)
                    f.create_dataset('case-compact', data=noise[:3], dcpl=compact)
                    np.save('case-compact', noise[:3])
                with h5py.File(f'small-{version}.h5', 'w', libver=version) as f:
                    f.create_dataset('v', data=steps[:6, :4], chunks=(2, 2), shuffle=True, compression='gzip' if version == 'latest' else 'lzf')

            with h5py.File('small-growing.h5', 'w', libver='latest') as f:
                f.create_dataset('v', data=steps[:150, :2].astype('i1'), chunks=(1, 1), maxshape=(None, 5))

            square = np.array([[1., 2], [3, 4]])
            with h5py.File('named.h5', 'w') as f:
                f['a/b/v'], f['a/b/ids'], f['a/b/score'] = [[1, 2, 0], [3, 4, 0]], ['é', 'b'], [0.5, 1.5]
                f['a/b/tag'], f['a/other'], f['version'] = np.array([b'ab', b'c']), [5, 6], 3
            for name, options in [('checked', dict(fletcher32=True)), ('shuffled', dict(shuffle=True, compression='gzip'))]:
                with h5py.File(f'{name}.h5', 'w') as f:
                    f.create_dataset('v', data=square, chunks=(1, 1), **options)
                    f.create_dataset('ids', data=[b'a', b'b'] if name == 'shuffled' else np.array([b'a', b'b']), chunks=(1,), **options)
            for name, value, kind in [('newer-flag.h5', True, 8), ('newer-pair.h5', 1j, 6)]:
                with h5py.File(name, 'w', libver='latest') as f:
                    f['v'], f.attrs['mark'] = square, value
                # An HDF5 library before 1.12 writes version 3 of the type, which differs only in this byte.
                newer = open(name, 'rb').read().replace(b'mark' + bytes([0, 0x30 + kind]), b'mark' + bytes([0, 0x40 + kind]))
                open(name, 'wb').write(newer)
            with h5py.File('matlab.mat', 'w', userblock_size=1024) as f:
                f['m'] = square
                f['m'].attrs['MATLAB_class'] = np.bytes_('double')

            with h5py.File('circle.h5', 'w', libver='latest') as f:
                f['v'], f['g/a'], f['g/b'] = square, h5py.SoftLink('b'), h5py.SoftLink('a')

            for version in ['earliest', 'latest']:
                with h5py.File(f'links-{version}.h5', 'w', libver=version) as f:
                    f['data/v'], f['b/alias'], f['a/entry'] = square, h5py.SoftLink('/data/./v'), h5py.SoftLink('/h/b')
                    f['a/away'] = h5py.ExternalLink(f'links-{version}.h5', '/a/away')
                    h = f.create_group('h', track_order=True)
                    h['b'], h['c'] = h5py.SoftLink('c'), h5py.SoftLink('b')
                    for i in range(30):
                        f[f'many/{i}'] = h5py.SoftLink('/absent')
                    f['many/up'], f['up'] = h5py.SoftLink('/'), f['/']
            with h5py.File('linked.h5', 'w') as f:
                f['g/v'], f['g/up'], f['alias'] = square, f['/'], h5py.SoftLink('g/up/g')
            with h5py.File('deep.h5', 'w') as f:
                f['v'], f['g/' * 12 + 'w'], f['g/up'] = square, square, f['/']
            for layout, shape in [('csr', (2 * 10**9, 3)), ('csc', (3, 2 * 10**9))]:
                with h5py.File(f'vast-{layout}.h5ad', 'w') as f:
                    f.attrs['encoding-type'] = 'anndata'
                    f['X/data'], f['X/indices'], f['padding'] = [1.5], [0], np.zeros(20000)
                    f['X'].create_dataset('indptr', (2 * 10**9 + 1,), 'i4', chunks=(10**6,))
                    f['X'].attrs.update({'encoding-type': f'{layout}_matrix', 'shape': shape})

            x = np.array([[0, 1.5, 0], [2, 0, 3]], 'f4')
            obs = pd.DataFrame({'kind': pd.Categorical(['T', None]), 'age': [4, 5]}, index=['c1', 'cé'])
            for name, form in [('dense', np.array), ('csr', sp.csr_matrix), ('csc', sp.csc_matrix)]:
                data = anndata.AnnData(form(x), obs, pd.DataFrame(index=['g1', 'g2', 'g3']))
                data.obsm['X_pca'], data.layers['twice'] = square + 6, form(2 * x)
                data.write_h5ad(f'{name}.h5ad')
            long = sp.random(3000, 200, 0.2, 'csr', 'f4', 1)
            sp.save_npz('long.npz', long)
            anndata.AnnData(long).write_h5ad('long.h5ad', compression='gzip')

            with h5py.File('bad.h5', 'w', libver='latest') as f:
                gap = np.array([[1, 2], [np.nan, 4], [5, 6]])
                f['nan'], f['empty'], f['complex'], f['group/x'] = gap, np.zeros((0, 3)), square * 1j, [1]
                f.create_dataset('chunked_nan', data=gap, chunks=(1, 1))
                f.create_dataset('unwritten', (2, 2), 'f4')
                f.create_dataset('external', data=square, external=[('raw.bin', 0, 32)])
                layout = h5py.VirtualLayout((2, 2), 'f8')
                layout[:] = h5py.VirtualSource('named.h5', 'a/b/v', (2, 2))
                f.create_virtual_dataset('virtual', layout)
                f.create_dataset('blosc', (2, 2), 'f4', chunks=(2, 2), compression=32001, allow_unknown_filter=True)
                f.create_dataset('vast', (10**12, 100), 'f4', chunks=(10, 100))
                f.create_dataset('huge_chunk', (20000, 10000), 'f4', chunks=(20000, 10000), compression='gzip')
                bomb = f.create_dataset('bomb', (200, 200), 'f4', chunks=(200, 200), compression='gzip')
                bomb.id.write_direct_chunk((0, 0), zlib.compress(bytes(100 << 20), 1))
            """;
    }
}
