"""The process that compiles the target that its arguments give. Its last line of output is the code, in base 64."""

import base64
import gc
import sys

from hen_retrofit.optimize.search.compiling import cache
from hen_retrofit.optimize.search.compiling.targets import Target


def main(target: Target) -> None:
    gc.disable()  # the compiler makes millions of objects and keeps most of them
    from hen_retrofit.optimize.search.compiling import machine_code, shortcuts

    cache.sources_key(target)  # taken now, so that a source that is edited during the compile gets a new one
    shortcuts.install(target.function())
    code = machine_code.compile_target(target)
    cache.write(target, code)  # here, so that the next run has it even if this one's parent has been stopped
    print(base64.b64encode(code).decode(), flush=True)


if __name__ == "__main__":
    main(Target(*sys.argv[1:]))
