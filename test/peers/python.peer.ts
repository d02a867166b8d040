import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeFieldNpy, writeFieldVtr, writeNpy, writeVtr } from '../../src/formats/write.js';
import { bytesOf, cellsOf, fieldOf, read } from '../formats/helpers.js';
import { folderWith, pythonWith, run } from './programs.js';

const numpy = pythonWith('numpy');
const vtk = pythonWith('vtkmodules.vtkIOXML');
const ramp = (count, from = 1) => Array.from({ length: count }, (_, at) => from + at);

describe.skipIf(!numpy)('NumPy (python3-numpy)', () => {
  it('loads the exports', () => {
    const field = fieldOf({ dims: [4, 3, 2], kx: ramp(24), ky: ramp(24, 101), kz: ramp(24, 201) });
    const folder = folderWith({
      'k.npy': bytesOf(writeFieldNpy(field)),
      'u.npy': bytesOf(writeNpy(Float64Array.of(0.1, -2), [2])),
    });
    const script =
      "import numpy, json; k = numpy.load('k.npy'); print(json.dumps([k.shape, k[2, 1, 0, 3], numpy.load('u.npy').tolist()]))";
    expect(JSON.parse(run(numpy, ['-c', script], folder))).toEqual([[3, 2, 3, 4], 201 + 12 + 3, [0.1, -2]]);
  });

  it('saves nothing numeric that the reader misreads', async () => {
    const folder = folderWith({});
    const script = `
import numpy
a = numpy.arange(1, 25).reshape(2, 3, 4)
for t in 'f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8'.split():
    for name, order in (('little', '<'), ('big', '>')):
        for layout in 'CF':
            numpy.save(f'{t}-{name}-{layout}.npy', numpy.array(a, dtype=order + t, order=layout))
numpy.lib.format.write_array(open('v3.npy', 'wb'), a, version=(3, 0))
numpy.savetxt('rows.txt.gz', a.reshape(6, 4), header='made by savetxt')
numpy.savetxt('rows.csv', a.reshape(6, 4), delimiter=',')`;
    run(numpy, ['-c', script], folder);
    const names = readdirSync(folder);
    expect(names).toHaveLength(47);
    for (const name of names) {
      const result = await read(readFileSync(join(folder, name)), name.endsWith('.npy') ? {} : { dims: '4,3,2' });
      expect([result.field.dims, cellsOf(result)], name).toEqual([[4, 3, 2], { k: ramp(24) }]);
    }
  });
});

describe.skipIf(!vtk)("VTK, ParaView's reader (python3-vtk9)", () => {
  const script = `
import json
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader
reader = vtkXMLRectilinearGridReader()
reader.SetFileName('grid.vtr')
reader.Update()
grid = reader.GetOutput()
values = lambda array: [array.GetValue(i) for i in range(array.GetNumberOfValues())]
arrays = lambda data: {data.GetArrayName(i): values(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}
print(json.dumps({'bounds': grid.GetBounds(), 'x': values(grid.GetXCoordinates()), 'count': grid.GetNumberOfCells(),
                  'cells': arrays(grid.GetCellData()), 'points': arrays(grid.GetPointData())}))`;
  const open = (chunks) => JSON.parse(run(vtk, ['-c', script], folderWith({ 'grid.vtr': bytesOf(chunks) })));

  it('opens a field of several chunks', () => {
    const k = ramp(30_000).map((value) => value / 7);
    const found = open(
      writeFieldVtr(fieldOf({ dims: [3, 100, 100], cellSize: [[1, 2, 4], 0.1, 2], origin: [10, 20, 30], k })),
    );
    expect(found).toEqual({
      bounds: [10, 17, 20, 30, 30, 230],
      x: [10, 11, 13, 17],
      count: 30_000,
      cells: { k },
      points: {},
    });
  });

  it.each([
    [[1], 2],
    [[3, 2], 12],
  ])('opens values at the vertices of a grid of %j', (dims, count) => {
    const found = open(writeVtr(fieldOf({ dims, k: 1 }), { pointData: { 'u <"&">': Float64Array.from(ramp(count)) } }));
    expect(found.points).toEqual({ 'u <"&">': ramp(count) });
  });
});
