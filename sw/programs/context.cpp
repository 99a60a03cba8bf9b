#include "fhemem/sw/programs/context.hpp"

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::programs {

Context context_of(const std::filesystem::path& program) {
  Context context{program.string()};
  context.read_file = [folder = program.parent_path()](const std::string& file) {
    const std::filesystem::path path = folder / file;
    std::error_code ignored;
    // Reading a pipe or a terminal would wait for ever.
    if (std::filesystem::is_other(path, ignored)) {
      throw InputError(path.string() + ": this is not an ordinary file");
    }
    return io::read_file(path);
  };
  return context;
}

}  // namespace fhemem::programs
