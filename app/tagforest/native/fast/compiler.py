"""numba's compiler, without the steps that kernels do not need."""

from typing import Any

from llvmlite import binding, ir
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager

from tagforest.native.fast.primitives import UsePrimitives

# Kernels have no closures, `with` blocks, literal tricks or arithmetic on whole arrays.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.InlineInlinables,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    UsePrimitives,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is tidied function by function, and optimised once as a whole."""

    vectorises = False

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = binding.create_new_function_pass_manager(), self._codegen._pass_builder()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Most loops run over the few letters of a word. Unrolled or vectorised, they would only fill the cache."""
        passes, builder = self._codegen._module_pass_manager(opt=0, loop_vectorize=False, cost="cheap")
        passes.run(self._final_module, builder)  # pastes the helpers in, and drops needless reference counts
        options = binding.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
        options.loop_vectorization = self.vectorises
        builder = binding.create_pass_builder(self._codegen._tm, options)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def serialize_using_object_code(self) -> tuple[str, str, tuple[bytes, bytes]]:
        """numba also keeps the LLVM code, to paste it into callers. Its names alone load much faster."""
        self._ensure_finalized()
        module, names = self._final_module, ir.Module()
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name:
                ir.GlobalVariable(names, ir.IntType(8), symbol.name).initializer = ir.IntType(8)(0)
        return self.name, "object", (self._get_compiled_object(), binding.parse_assembly(str(names)).as_bitcode())


class _UnfinishedLibrary(_Library):
    """LLVM code that is linked into its callers, and optimised there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """Compiles a function to machine code."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("kernel")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Any) -> Any:
        if self.state.library is None:
            self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.vectorises = getattr(function, "vectorises", False)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InliningCompiler(KernelCompiler):
    """Compiles a function to LLVM code for its callers."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _UnfinishedLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # numba knows each compiled function by a built-in of its own, which here is never called.
        entry_point = object().__sizeof__
        state.targetctx.insert_user_function(entry_point, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=entry_point)
