// Builds src/ and three.js into fishbone_editor/page.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const page = "fishbone_editor/page";
rmSync(page, { recursive: true, force: true });
await build({
  entryPoints: ["src/main.ts", "src/main.css"],
  outdir: page,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
});
for (const name of ["index.html", "icon.svg"]) copyFileSync(`src/${name}`, `${page}/${name}`);
copyFileSync("node_modules/three/LICENSE", `${page}/LICENSE-three.txt`);
// Written last, since the server takes it for a finished page.
writeFileSync(`${page}/protocol`, String(JSON.parse(readFileSync("package.json", "utf8")).protocol));
