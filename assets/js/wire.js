// Reads the replies that components/server/wire.py writes.

const ARRAYS = { float32: Float32Array, float64: Float64Array, uint8: Uint8Array, uint16: Uint16Array };
const HEADER_START = 8;

export function decode(buffer) {
  const length = new DataView(buffer).getUint32(0, true);
  const header = new TextDecoder().decode(new Uint8Array(buffer, HEADER_START, length));
  return JSON.parse(header, (_key, value) => {
    if (!value?.$array) return value;
    const [rows, columns] = value.shape;
    const array = new ARRAYS[value.$array](buffer, HEADER_START + length + value.at, rows * (columns ?? 1));
    if (columns === undefined) return array;
    return Array.from({ length: rows }, (_, row) => array.subarray(row * columns, (row + 1) * columns));
  });
}
