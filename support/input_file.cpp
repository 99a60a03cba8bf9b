#include "fhemem/support/input_file.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"

namespace fhemem {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

std::string system_message() { return std::generic_category().message(errno); }

// A guess at why a file is missing, to end a message with.
std::string hint_for_missing(const fs::path& path) {
  const std::string text = path.string();
  if (text.find(":\\") != std::string::npos || text.find(":/") != std::string::npos) {
    return "; a drive letter or a URL does not name a file here";
  }
  if (std::ranges::any_of(text, [](unsigned char c) { return c < ' '; })) {
    return "; the name holds a control character, as a backslash in double quotes can give";
  }
  constexpr size_t most_names = 1000;
  std::vector<std::string> names;
  std::error_code error;
  fs::directory_iterator entry(path.has_parent_path() ? path.parent_path() : ".", error);
  for (; !error && entry != end(entry) && names.size() < most_names; entry.increment(error)) {
    names.push_back(entry->path().filename().string());
  }
  std::ranges::sort(names);
  // closest() would match any two names by their common extension.
  std::vector<std::string> words = names;
  std::string typed = path.filename().string();
  for (std::string& word : words) std::ranges::replace(word, '.', ' ');
  std::ranges::replace(typed, '.', ' ');
  const auto found = std::ranges::find(words, closest(typed, words));
  if (found == words.end()) return "";
  const std::string& name = names[static_cast<size_t>(found - words.begin())];
  return name == path.filename() ? "" : "; did you mean " + name + "?";
}

}  // namespace

InputFile::InputFile(fs::path path) : path_(std::move(path)), buffer_(size_t{1} << 16) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (fs::is_directory(status)) refuse("this is a folder, not a file");
  if (fs::is_character_file(status) || fs::is_block_file(status)) {
    refuse("this is a device, not a file");
  }
  if (fs::is_regular_file(status)) size_ = fs::file_size(path_, ignored);
  silent_pipe_ = fs::is_fifo(status);
  // Without O_NONBLOCK, opening a named pipe waits for a writer for ever.
  descriptor_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor_ < 0) {
    const bool missing = errno == ENOENT;
    const std::string cause = "cannot open: " + system_message();
    refuse(missing ? cause + hint_for_missing(path_) : cause);
  }
  fcntl(descriptor_, F_SETFL, O_RDONLY);
  if (silent_pipe_) await_writer();
}

InputFile::~InputFile() { close(descriptor_); }

void InputFile::refuse(const std::string& cause) const {
  throw InputError(path_.string() + ": " + cause);
}

// After this, a read waits as long as a writer has the pipe open, and ends at once if none has.
void InputFile::await_writer() {
  constexpr int patience_ms = 2000;
  pollfd request{descriptor_, POLLIN, 0};
  poll(&request, 1, patience_ms);
}

std::string_view InputFile::read() {
  ssize_t count = 0;
  do {
    count = ::read(descriptor_, buffer_.data(), buffer_.size());
  } while (count < 0 && errno == EINTR);
  if (count < 0) refuse("cannot read: " + system_message());
  if (count == 0 && silent_pipe_) refuse("this is a pipe, and nothing was written to it");
  silent_pipe_ = false;
  return {buffer_.data(), static_cast<size_t>(count)};
}

InputFile::int_type InputFile::underflow() {
  const size_t count = read().size();
  setg(buffer_.data(), buffer_.data(), buffer_.data() + count);
  return count == 0 ? traits_type::eof() : traits_type::to_int_type(buffer_[0]);
}

std::string_view binary_format(std::string_view bytes) {
  constexpr std::pair<std::string_view, std::string_view> formats[] = {
      {"\x1F\x8B"sv, "a gzip file"},
      {"PK\3\4"sv, "a zip archive, such as an .xlsx, .ods, .npz or .pt file"},
      {"\xD0\xCF\x11\xE0"sv, "an .xls or .doc file"},
      {"\x93NUMPY"sv, "a .npy file"},
      {"\x89HDF"sv, "an HDF5 file"},
      {"\x89PNG"sv, "a PNG image"},
      {"\xFF\xD8\xFF"sv, "a JPEG image"},
      {"\3757zXZ"sv, "an xz file"},
      {"\x28\xB5\x2F\xFD"sv, "a zstd file"},
      {"BZh91AY"sv, "a bzip2 file"},
      {"%PDF-"sv, "a PDF file"},
      {"{\\rtf1"sv, "a rich-text file"},
      {"ML\xEFR"sv, "MLIR bytecode"},
  };
  for (const auto& [magic, name] : formats) {
    if (bytes.starts_with(magic)) return name;
  }
  return {};
}

}  // namespace fhemem
