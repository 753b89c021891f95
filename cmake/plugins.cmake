# kpnsim::plugin, against which a user's models are built.

# A new virtual function or field moves the others. So a plugin is stamped with a hash of the
# headers' declarations: unlike a version number, nobody can forget to change it.
function(kpnsim_write_plugin_header)
  set(folder ${PROJECT_SOURCE_DIR}/runtime/include/kpnsim)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/model.hpp)
  file(READ ${folder}/model.hpp model)
  file(READ ${folder}/plugin.hpp.in plugin)
  string(REGEX REPLACE "//[^\n]*|/\\*[^*]*\\*/|[ \t\r\n]+" "" declarations "${model}${plugin}")
  string(SHA256 hash "${declarations}")
  string(SUBSTRING ${hash} 0 16 KPNSIM_INTERFACE)
  configure_file(${folder}/plugin.hpp.in ${PROJECT_BINARY_DIR}/include/kpnsim/plugin.hpp @ONLY)
endfunction()
kpnsim_write_plugin_header()

add_library(kpnsim_plugin INTERFACE)
set_target_properties(kpnsim_plugin PROPERTIES EXPORT_NAME plugin)
target_include_directories(kpnsim_plugin INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/runtime/include>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>)
target_compile_features(kpnsim_plugin INTERFACE cxx_std_20)
target_compile_options(kpnsim_plugin INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off>)

set(exported ${PROJECT_SOURCE_DIR}/runtime/plugin/exported.list)
target_link_options(kpnsim PRIVATE "LINKER:--dynamic-list=${exported}")
set_property(TARGET kpnsim APPEND PROPERTY LINK_DEPENDS ${exported})
