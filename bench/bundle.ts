import { build, type BuildOptions } from 'esbuild';

/** A production bundle, minified. */
export async function bundle(options: BuildOptions): Promise<string> {
  const { outputFiles } = await build({
    ...options,
    define: { 'process.env.NODE_ENV': '"production"' },
    logLevel: 'error',
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0]!.text;
}
