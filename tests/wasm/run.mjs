// Renders the scene that is given as text in the module that is named, and prints a count on each line.
import { readFileSync } from "node:fs";

const [path, scene] = process.argv.slice(2);
const module = new WebAssembly.Module(readFileSync(path));

// The module gets nothing from its surroundings: whatever it imports throws.
const imports = {};
for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    imports[from] ??= {};
    imports[from][name] = () => {
        throw new Error(`the library called ${name}`);
    };
}

const { exports } = new WebAssembly.Instance(module, imports);
new TextEncoder().encode(scene).forEach((byte) => exports.push_byte(byte));
const counts = Array.from({ length: exports.render_scene() }, (_, index) => exports.count_at(index));
console.log(counts.join("\n"));
