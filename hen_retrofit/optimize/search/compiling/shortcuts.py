"""Changes to Numba that make it compile the search sooner. None of them changes what the code computes.

Numba is built to compile one function at a time, for any Python that it supports. The search is one program of some
hundred small functions in simple Python, for which most of that work is needless. These changes use Numba's private
parts, so only child.py installs them, in a process that does nothing else. If they fail with some release of Numba,
that process fails, and loading.py says so and uses Numba's ordinary compile.
"""

import functools
import inspect
from collections import Counter, deque
from typing import Any

import llvmlite.binding as llvm
from llvmlite.ir import InsertValue, IRBuilder
from numba.core import cgutils, codegen, config, ir, lowering, postproc, typed_passes, types, untyped_passes
from numba.core.base import BaseContext
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.np.arrayobj import fix_integer_index, load_item, store_item

_PACKAGE = __name__.partition(".")[0]


def install(entry: Any) -> None:
    """Prepare to compile the function `entry`, and nothing after it."""
    rtsys.initialize(cpu_target.target_context)  # Numba's own runtime must be compiled in the usual way
    _optimize_only_the_whole(entry)
    _optimize_in_one_go()
    _run_only_needed_passes(entry)
    _remember_call_types()
    _analyse_lifetimes_once()
    _shorten_names()
    _read_fields_at_their_source()
    _replace(typed_passes.NativeLowering, "lowering_class", staticmethod(_lowering_for))


def _replace(owner: Any, name: str, new: Any) -> Any:
    """Returns what was there. It fails if nothing was, as it would after a change in Numba."""
    usual = getattr(owner, name)
    setattr(owner, name, new)
    return usual


def _optimize_only_the_whole(entry: Any) -> None:
    """Numba makes machine code for each function with all that it calls, so it does the innermost ones many times."""

    def finalize(library: Any) -> None:
        if library.name != entry.__qualname__:
            library._finalized = True
            return
        _link_everything_into(library)
        usual_finalize(library)
        _replace(codegen.JITCPUCodegen, "set_env", usual_set_env)

    usual_finalize = _replace(codegen.CPUCodeLibrary, "finalize", finalize)
    _replace(codegen.CPUCodeLibrary, "_optimize_functions", lambda *_: None)
    usual_set_env = _replace(codegen.JITCPUCodegen, "set_env", lambda *_: None)  # it writes into the machine code


def _link_everything_into(library: Any) -> None:
    """Each function goes in once. It becomes private, which lets LLVM drop the arguments that it does not use."""
    module = library._final_module
    public = {function.name for function in module.functions if not function.is_declaration}
    callees = list(dict.fromkeys(library._linking_libraries))
    for callee in callees:  # which grows as it is read
        callees += [further for further in dict.fromkeys(callee._linking_libraries) if further not in callees]
    # A link takes longer the larger its destination is, so the functions are joined in pairs, and the pairs in pairs.
    parts = deque(callee._final_module for callee in callees if callee is not rtsys.library)
    while len(parts) > 1:
        pair = parts.popleft()
        pair.link_in(parts.popleft())
        parts.append(pair)
    for part in parts:
        module.link_in(part)
    module.link_in(rtsys.library._get_module_for_linking(), preserve=True)
    library._linking_libraries = []
    for function in module.functions:
        if not function.is_declaration and function.name not in public:
            function.linkage = llvm.Linkage.internal


def _optimize_in_one_go() -> None:
    """A quick clean-up, then LLVM's level 2 without unrolling, which loops this short do not repay."""
    if not hasattr(llvm.create_new_module_pass_manager(), "add_sroa_pass"):
        return  # Numba 0.61 has LLVM's older interface, and keeps its own way

    def optimize(library: Any) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=min(int(config.OPT), 2))
        options.loop_unrolling = False
        options.loop_vectorization = False
        options.slp_vectorization = False
        passes = llvm.create_pass_builder(library.codegen._tm, options)
        clean_up = llvm.create_new_module_pass_manager()
        clean_up.add_sroa_pass()
        clean_up.add_instruction_combine_pass()
        clean_up.add_dead_arg_elimination_pass()
        clean_up.add_simplify_cfg_pass()
        clean_up.add_refprune_pass()
        clean_up.run(library._final_module, passes)
        passes.getModulePassManager().run(library._final_module, passes)

    _replace(codegen.CPUCodeLibrary, "_optimize_final_module", optimize)


# These serve closures, `with`, `literally`, Numba's own inlining and whole-array arithmetic, or only write notes.
_NEEDLESS_PASSES = {
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.NoPythonSupportedFeatureValidation,
    typed_passes.AnnotateTypes,
    typed_passes.DumpParforDiagnostics,
}


def _run_only_needed_passes(entry: Any) -> None:
    """This also leaves out Numba's timing and checks around each pass, and the wrappers for calls from C."""

    def run(manager: Any, state: Any) -> None:
        if state.func_id.func is not entry:
            state.flags.no_cfunc_wrapper = True
        if not _is_simple(state.func_id.func):
            usual_run(manager, state)
            return
        for kind, _ in manager.passes:
            if kind not in _NEEDLESS_PASSES:
                kind().run_pass(state)

    usual_run = _replace(PassManager, "run", run)


def _analyse_lifetimes_once() -> None:
    """Numba works out where each variable is alive a dozen times. Only the last time counts, when it frees them."""

    def run(processor: Any, emit_dels: bool = False, extend_lifetimes: bool = False) -> None:
        if emit_dels or not _is_simple(processor.func_ir.func_id.func):
            usual_run(processor, emit_dels, extend_lifetimes)

    usual_run = _replace(postproc.PostProcessor, "run", run)


@functools.cache
def _is_simple(function: Any) -> bool:
    """One of ours that is no generator, and has no comprehension or other function inside it."""
    if not str(function.__module__).startswith(_PACKAGE) or inspect.isgeneratorfunction(function):
        return False
    return not any(inspect.iscode(constant) for constant in function.__code__.co_consts)


def _is_plain(kind: Any) -> bool:
    """Whether it is known to hold no array."""
    if isinstance(kind, types.BaseTuple):
        return all(_is_plain(part) for part in kind)
    return isinstance(kind, types.Number | types.Boolean | types.NoneType | types.Record | types.RangeType)


def _remember_call_types() -> None:
    """Numba works out the type of `a + b` afresh each time, and compiles a function anew for each kind of caller."""
    known: dict[Any, Any] = {}

    def get_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return usual_get_call_type(function, context, arguments, keywords)
        call = (function, *arguments)
        if call in known:
            return known[call]
        signature = usual_get_call_type(function, context, arguments, keywords)
        # The code that returns an array does depend on the caller, which may or may not count references.
        if signature is not None and _is_plain(signature.return_type):
            known[call] = signature
        return signature

    usual_get_call_type = _replace(types.functions.BaseFunction, "get_call_type", get_call_type)


def _shorten_names() -> None:
    """Numba spells out every field of every argument in a function's symbol. Its serial number tells it apart too."""

    def mangler(context: Any, name: str, arguments: Any, *, abi_tags: Any = (), uid: int | None = None) -> Any:
        return usual_mangler(context, name, arguments if uid is None else (), abi_tags=abi_tags, uid=uid)

    usual_mangler = _replace(BaseContext, "mangler", mangler)


def _read_fields_at_their_source() -> None:
    """A function packs the hundred numbers of a tuple of arrays as they arrive, and unpacks them for each call."""

    def extract_value(builder: Any, packed: Any, index: Any, name: str = "") -> Any:
        path = list(index) if isinstance(index, list | tuple) else [index]
        earlier = packed
        while isinstance(earlier, InsertValue) and len(earlier.indices) == len(path) == 1:
            if earlier.indices[0] == path[0]:
                return earlier.value
            earlier = earlier.aggregate
        return usual_extract_value(builder, packed, index, name)

    usual_extract_value = _replace(IRBuilder, "extract_value", extract_value)


def _holds_array(kind: Any) -> bool:
    return cpu_target.target_context.data_model_manager[kind].contains_nrt_meminfo()


def _lowering_for(context: Any, library: Any, description: Any, function: Any, metadata: Any) -> Any:
    kind = _LeanLower if _is_simple(function.func_id.func) and not context.enable_debuginfo else lowering.Lower
    return kind(context, library, description, function, metadata=metadata)


class _LeanLower(lowering.Lower):
    """Turns a function into LLVM's instructions, with less work for the large tuples of arrays that it is given.

    Numba copies a whole tuple out of memory to read one field, and counts a reference to each of its arrays.
    """

    def pre_lower(self) -> None:
        super().pre_lower()
        assignments = [each for _, block in sorted(self.blocks.items()) for each in block.find_insts(ir.Assign)]
        times_set = Counter(each.target.name for each in assignments)
        self.lent: set[str] = set()  # arguments and their fields, which the caller keeps alive
        for each in assignments:
            if times_set[each.target.name] == 1 and self._is_lent(each.value):
                self.lent.add(each.target.name)
        # The first block runs before all others, so what only it sets needs no place in memory.
        for each in self.blocks[self.firstblk].find_insts(ir.Assign):
            if times_set[each.target.name] == 1 and not self._is_counted(each.target.name):
                self._singly_assigned_vars.add(each.target.name)

    def _is_lent(self, value: Any) -> bool:
        if isinstance(value, ir.Var):
            return value.name in self.lent
        if isinstance(value, ir.Expr) and value.op == "getattr":
            return value.value.name in self.lent and isinstance(self.typeof(value.value.name), types.BaseNamedTuple)
        return isinstance(value, ir.Arg)

    def _is_counted(self, name: str) -> bool:
        return self.context.enable_nrt and name not in self.lent and _holds_array(self.typeof(name))

    def lower_assign(self, kind: Any, assignment: Any) -> Any:
        counts_references = self.context.enable_nrt
        if assignment.target.name in self.lent:
            self.context.enable_nrt = False
        value = super().lower_assign(kind, assignment)
        self.context.enable_nrt = counts_references
        return value

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if self._is_counted(name):
            super().storevar(value, name, argidx)
        elif name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def delvar(self, name: str) -> None:
        if self._is_counted(name):
            super().delvar(name)

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        address = self._address_of_element(array, index)
        if address is None:
            return super().lower_getitem(kind, expression, array, index, signature)
        element = load_item(self.context, self.builder, self.typeof(array.name), address)
        return self.context.cast(self.builder, element, signature.return_type, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> None:
        kind = self.typeof(value.name)
        is_one_value = isinstance(kind, types.Number | types.Boolean | types.Record)
        address = self._address_of_element(array, index) if is_one_value else None
        if address is None:
            super().lower_setitem(array, index, value, signature)
            return
        array_kind = self.typeof(array.name)
        element = self._cast_var(value, array_kind.dtype)
        if isinstance(kind, types.Record):  # Numba would have LLVM copy it with an instruction for each byte
            cgutils.raw_memmove(self.builder, address, element, cgutils.intp_t(1), array_kind.dtype.size)
        else:
            store_item(self.context, self.builder, array_kind, element, address)

    def _address_of_element(self, array: Any, index: Any) -> Any:
        """A quarter of Numba's instructions do for one element. None for a slice, or if bounds are checked."""
        array_kind = self.typeof(array.name)
        index_kind = self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        index_kinds = list(index_kind) if is_tuple else [index_kind]
        if self.context.enable_boundscheck or not _picks_one_element(array_kind, index_kinds):
            return None
        context, builder = self.context, self.builder
        model = context.data_model_manager[array_kind]
        whole = self.loadvar(array.name)
        shape = cgutils.unpack_tuple(builder, model.get(builder, whole, "shape"))
        index_value = self.loadvar(index.name)
        given = cgutils.unpack_tuple(builder, index_value, len(shape)) if is_tuple else [index_value]
        indices = [fix_integer_index(context, builder, *each) for each in zip(index_kinds, given, shape, strict=True)]
        return cgutils.get_item_pointer2(context, builder, model.get(builder, whole, "data"), shape, None, "C", indices)


def _picks_one_element(array: Any, indices: list[Any]) -> bool:
    if not isinstance(array, types.Array) or array.layout != "C" or array.ndim != len(indices):
        return False
    return all(isinstance(index, types.Integer) for index in indices)
