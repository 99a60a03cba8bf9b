// Stands in for libFuzzer: gives a target each of the files and folders that are named, once.

#include <filesystem>
#include <fstream>
#include <iterator>
#include <set>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

// SystemC's library needs this symbol wherever it is linked, as it is through the platform.
extern "C" int sc_main(int /*argc*/, char** /*argv*/) { return 2; }

int main(int argc, char** argv) {
  namespace fs = std::filesystem;
  std::set<fs::path> files;
  for (int i = 1; i < argc; ++i) {
    if (fs::is_directory(argv[i])) {
      files.insert(fs::directory_iterator(argv[i]), fs::directory_iterator());
    } else {
      files.insert(argv[i]);
    }
  }
  for (const fs::path& path : files) {
    std::ifstream file(path, std::ios::binary);
    std::fprintf(stderr, "%s%s\n", path.c_str(), file ? "" : ": cannot open");
    if (!file) return 2;
    const std::vector<uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
    LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
  }
  if (files.empty()) std::fputs("no inputs; name files or folders\n", stderr);
  return files.empty() ? 2 : 0;
}
