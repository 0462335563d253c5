// Usage: node run.mjs PROGRAM.wasm [FLAGS]. A panic traps, which ends node with an error.
import { readFileSync } from "node:fs";

const [path, ...flags] = process.argv.slice(2);
const text = (start, len) =>
  new TextDecoder().decode(new Uint8Array(instance.exports.memory.buffer, start >>> 0, len));
const host = {
  print_text: (start, len) => console.log(text(start, len)),
  is_flag: (start, len) => flags.includes(text(start, len)),
};
const { instance } = await WebAssembly.instantiate(readFileSync(path), { host });
process.exitCode = instance.exports.main(0, 0);
