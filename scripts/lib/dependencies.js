import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { depsDir, fail, host, isCheckout, modulesDir, root, runAside, whenChanged, works } from './run.js';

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
  const needed = ['cmake-js', 'node-addon-api', 'node-api-headers', 'protozero'];
  const dependencies = Object.fromEntries(needed.map((name) => [name, devDependencies[name]]));
  const folder = dirname(modulesDir);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, dependencies }));
  installPackages(folder);
}

/** Empties `target`, downloads one file of PyPI by its hash, and has the Python code `unpack` fill `target`. */
function installFromPyPI(target, requirement, sha256, flags, unpack) {
  requirePython('pip', 'python3-pip');
  const downloads = join(target, 'download');
  rmSync(target, { recursive: true, force: true });
  mkdirSync(downloads, { recursive: true });
  const requirements = join(target, 'requirements.txt');
  writeFileSync(requirements, `${requirement} --hash=sha256:${sha256}\n`);
  runAside(python, [
    ...['-m', 'pip', 'download', '--quiet', '--disable-pip-version-check', '--no-deps', '--require-hashes'],
    ...[...flags, '--requirement', requirements, '--dest', downloads],
  ]);
  runAside(python, ['-c', unpack, join(downloads, readdirSync(downloads)[0]), target]);
  rmSync(downloads, { recursive: true });
}

// The wheel for musl has a renamed copy of the C++ run time. Node needs the system's, and a process should have
// one, so the usual names are put back. The copy, in runtime/, is only for cross-builds to link against.
const UNPACK_ARROW = `
import pathlib, re, sys, zipfile
wanted = re.compile(r'pyarrow/(include/|lib(arrow|parquet|arrow_compute)\\.(so|[0-9]+\\.dylib))|.*/licenses/')
renamed = re.compile(rb'(libstdc\\+\\+|libgcc_s)-[0-9a-f]{8}(\\.so\\.[0-9]+)[.0-9]*')
with zipfile.ZipFile(sys.argv[1]) as wheel:
    for entry in wheel.infolist():
        name = entry.filename.split('/', 1)[1]
        runtime = renamed.fullmatch(name.encode())
        if entry.is_dir() or not (runtime or wanted.match(entry.filename)):
            continue
        content = wheel.read(entry)
        if 'musllinux' in pathlib.Path(sys.argv[1]).name:
            content = renamed.sub(lambda found: (found[1] + found[2]).ljust(len(found[0]), b'\\0'), content)
        path = pathlib.Path(sys.argv[2], 'runtime/' + (runtime[1] + runtime[2]).decode() if runtime else name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
`;

const ARROW_PIN = join(root, 'scripts', 'arrow.json');
const arrowPin = JSON.parse(readFileSync(ARROW_PIN, 'utf8'));
export const PLATFORMS = Object.keys(arrowPin.wheels);

export const arrowHome = (platform) => join(depsDir, platform === host ? 'arrow' : `arrow-${platform}`);

/** Unpacks Arrow's headers, libraries and licences from Apache's own wheel. */
export function installArrow(platform = host) {
  const target = arrowHome(platform);
  whenChanged(ARROW_PIN, join(target, '.installed'), () => {
    const wheel = arrowPin.wheels[platform];
    if (!wheel)
      fail(`no Arrow build is pinned for ${platform}; install Arrow C++ and set NESTED_ARROW_SYSTEM=1.`);
    const flags = [
      ...['--only-binary', ':all:', '--implementation', 'cp'],
      ...['--python-version', arrowPin.python, '--platform', wheel.platform],
    ];
    installFromPyPI(target, `pyarrow==${arrowPin.version}`, wheel.sha256, flags, UNPACK_ARROW);
  });
}

const UNPACK_SIMDJSON = `
import pathlib, sys, tarfile
with tarfile.open(sys.argv[1]) as release:
    for entry in release:
        if entry.name.endswith(('/vendor/simdjson.h', '/vendor/simdjson.cpp')):
            pathlib.Path(sys.argv[2], entry.name.split('/')[-1]).write_bytes(release.extractfile(entry).read())
`;

/** Takes simdjson's two release files from the source of the Python binding that its makers publish. */
export function installSimdjson() {
  const pinFile = join(root, 'scripts', 'simdjson.json');
  const target = join(depsDir, 'simdjson');
  whenChanged(pinFile, join(target, '.installed'), () => {
    const { version, from, release, sha256 } = JSON.parse(readFileSync(pinFile, 'utf8'));
    const flags = ['--no-binary', from, '--ignore-requires-python'];
    installFromPyPI(target, `${from}==${release}`, sha256, flags, UNPACK_SIMDJSON);
    if (!readFileSync(join(target, 'simdjson.h'), 'latin1').includes(`SIMDJSON_VERSION "${version}"`))
      fail(`${from} ${release} does not hold simdjson ${version}; correct ${pinFile}.`);
  });
}

/** Installs PyPI's build of Zig, and returns the path of its command. */
export function installZig() {
  const requirements = join(root, 'scripts', 'cross', 'requirements.txt');
  const target = join(depsDir, 'zig');
  whenChanged(requirements, join(target, '.installed'), () => {
    requirePython('pip', 'python3-pip');
    const flags = ['--quiet', '--no-compile', '--upgrade', '--target', target];
    runAside(python, ['-m', 'pip', 'install', ...flags, '-r', requirements]);
  });
  return join(target, 'ziglang', 'zig');
}

/** Makes a virtual environment, by default that of the test oracles, and returns its folder of commands. */
export function installPythonTools(
  name = 'python',
  requirements = join(root, 'scripts', 'requirements.txt'),
) {
  const target = join(depsDir, name);
  whenChanged(requirements, join(target, '.installed'), () => {
    requirePython('ensurepip', 'python3-venv');
    runAside(python, ['-m', 'venv', target]);
    runAside(join(target, 'bin', 'python'), ['-m', 'pip', 'install', '--quiet', '-r', requirements]);
  });
  return join(target, 'bin');
}
