// tint.mjs TOOLS SHADER...: prints what Tint finds wrong in each shader, and then how many it has read.
// A compute shader must also make a pipeline within WebGPU's default limits.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";

const [tools, ...paths] = process.argv.slice(2);
const dawn = await import(pathToFileURL(createRequire(join(tools, "package.json")).resolve("webgpu")));
const gpu = dawn.create(["backend=null"]);
const device = await (await gpu.requestAdapter()).requestDevice();

const report = [];
for (const path of paths) {
  const code = readFileSync(path, "utf8");
  const lines = code.split("\n");
  device.pushErrorScope("validation");
  const module = device.createShaderModule({ code });
  const errors = (await module.getCompilationInfo()).messages.filter((message) => message.type === "error");
  if (code.includes("@compute")) {
    device.createComputePipeline({ layout: "auto", compute: { module } });
  }
  const refusal = await device.popErrorScope();
  report.push(...errors.map((error) => `${basename(path)}: ${error.message}: ${lines[error.lineNum - 1]}`));
  if (refusal && errors.length === 0) {
    report.push(`${basename(path)}: ${refusal.message}`);
  }
}
report.push(`${paths.length} shaders\n`);
// Dawn keeps the process alive.
process.stdout.write(report.join("\n"), () => process.exit(0));
