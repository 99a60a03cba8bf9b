#include "fhemem/sw/programs/context.hpp"

#include <set>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/path.hpp"
#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs {

namespace fs = std::filesystem;

bool is_mlir(const fs::path& program) {
  const std::string name = io::lower_case(program.filename().string());
  return name.ends_with(".mlir") || name.ends_with(".mlir.gz");
}

Context context_of(const fs::path& program) {
  Context context{program.string()};
  context.read_file = [program](const std::string& name) {
    const fs::path path = io::locate(name, program.parent_path());
    std::error_code ignored;
    // A program is read more than once, and its files with it.
    if (fs::is_other(path, ignored)) {
      throw InputError(path.string() + ": this is not an ordinary file");
    }
    return io::read_file(path);
  };
  return context;
}

std::vector<fs::path> named_files(const fs::path& program) {
  if (is_mlir(program)) return {};
  const std::string whole = io::read_text(program, max_program_bytes);
  std::set<std::string_view> names;
  for (std::string_view rest = whole; !rest.empty();) {
    const std::string_view line = text::take_line(rest);
    if (line.find('"') == std::string_view::npos) continue;
    std::vector<text::Word> words;
    try {
      words = text::split_words(line);
    } catch (const InputError&) {
      continue;  // a title, or a fault that the reader will name
    }
    // Quoted text is a file, unless it is the value of an option.
    for (size_t i = 1; i < words.size(); ++i) {
      if (words[i].kind == text::Word::Kind::quoted &&
          words[i - 1].kind != text::Word::Kind::equals) {
        names.insert(words[i].text);
      }
    }
  }
  std::vector<fs::path> files;
  for (const std::string_view name : names)
    files.push_back(io::locate(std::string(name), program.parent_path()));
  return files;
}

}  // namespace fhemem::programs
