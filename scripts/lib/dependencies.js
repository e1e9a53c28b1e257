import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { depsDir, fail, isCheckout, modulesDir, root, runAside, whenChanged, works } from './run.js';

const python = process.env.PYTHON ?? 'python3';

function requirePython(module, debianPackage) {
  if (works(python, ['-c', `import ${module}`])) return;
  fail(`Python 3 with ${module} is needed to build; install it (Debian: apt-get install ${debianPackage}).`);
}

export function requireToolchain() {
  if (!works(process.env.CXX ?? 'c++')) {
    fail('a C++20 compiler is needed to build; install g++ 12 or later (Debian: apt-get install g++).');
  }
  if (!works('cmake'))
    fail('CMake is needed to build; install 3.20 or later (Debian: apt-get install cmake).');
  if (!works('ninja') && !works('make')) {
    fail('Ninja or make is needed to build; install either (Debian: apt-get install ninja-build).');
  }
}

/** Installs the npm packages of the project or of one of its folders, if its manifest changed. */
export function installPackages(folder = root) {
  const lock = join(folder, 'package-lock.json');
  const locked = existsSync(lock);
  const stamp = join(folder, 'node_modules', '.installed');
  whenChanged(locked ? lock : join(folder, 'package.json'), stamp, () => {
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--no-dry-run'];
    runAside('npm', [locked ? 'ci' : 'install', ...flags, '--prefix', folder], { cwd: folder });
  });
}

/** In an installed package, installs only what a build needs, and where it can shadow nothing. */
export function installBuildPackages() {
  if (isCheckout) return installPackages();
  const { devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const needed = ['cmake-js', 'node-addon-api', 'node-api-headers', '@nozbe/simdjson', 'protozero'];
  const dependencies = Object.fromEntries(needed.map((name) => [name, devDependencies[name]]));
  const folder = dirname(modulesDir);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, dependencies }));
  installPackages(folder);
}

const UNPACK = `
import re, sys, zipfile
wanted = re.compile(r'pyarrow/(include/|lib(arrow|parquet|arrow_compute)\\.so)|.*/licenses/')
with zipfile.ZipFile(sys.argv[1]) as wheel:
    for entry in wheel.infolist():
        if wanted.match(entry.filename) and not entry.is_dir():
            entry.filename = entry.filename.split('/', 1)[1]
            wheel.extract(entry, sys.argv[2])
`;

/** Unpacks Arrow's headers, libraries and licences from Apache's own wheel into .deps/arrow. */
export function installArrow() {
  const pinFile = join(root, 'scripts', 'arrow.json');
  const target = join(depsDir, 'arrow');
  whenChanged(pinFile, join(target, '.installed'), () => {
    const pin = JSON.parse(readFileSync(pinFile, 'utf8'));
    const platform = `${process.platform}-${process.arch}`;
    const wheel = pin.wheels[platform];
    if (!wheel)
      fail(`no Arrow build is pinned for ${platform}; install Arrow C++ and set NESTED_ARROW_SYSTEM=1.`);
    requirePython('pip', 'python3-pip');

    const downloads = join(target, 'download');
    rmSync(target, { recursive: true, force: true });
    mkdirSync(downloads, { recursive: true });
    const requirements = join(downloads, 'requirements.txt');
    writeFileSync(requirements, `pyarrow==${pin.version} --hash=sha256:${wheel.sha256}\n`);
    runAside(python, [
      ...['-m', 'pip', 'download', '--quiet', '--no-deps', '--require-hashes', '--only-binary', ':all:'],
      ...['--implementation', 'cp', '--python-version', pin.python, '--platform', wheel.platform],
      ...['--requirement', requirements, '--dest', downloads],
    ]);
    const file = readdirSync(downloads).find((name) => name.endsWith('.whl'));
    runAside(python, ['-c', UNPACK, join(downloads, file), target]);
    rmSync(downloads, { recursive: true });
  });
}

/** Makes the virtual environment of the test oracles, and returns its folder of commands. */
export function installPythonTools() {
  const requirements = join(root, 'scripts', 'requirements.txt');
  const target = join(depsDir, 'python');
  whenChanged(requirements, join(target, '.installed'), () => {
    requirePython('ensurepip', 'python3-venv');
    runAside(python, ['-m', 'venv', target]);
    runAside(join(target, 'bin', 'python'), ['-m', 'pip', 'install', '--quiet', '-r', requirements]);
  });
  return join(target, 'bin');
}
