find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp dlpack.cpp gpu.cpp)
manyroots_configure(_core)
manyroots_optimize(_core 1)
target_link_libraries(_core PRIVATE manyroots_internal)
set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN/${CMAKE_INSTALL_LIBDIR}")
install(TARGETS _core DESTINATION . COMPONENT python)
