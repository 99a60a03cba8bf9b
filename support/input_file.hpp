#pragma once

#include <filesystem>
#include <streambuf>
#include <string>
#include <string_view>
#include <vector>

namespace fhemem {

// A file or a pipe, open for reading. Failures are InputErrors that name it. What would never end
// is refused: a folder, a device, or a pipe that no process writes to.
class InputFile : public std::streambuf {
 public:
  explicit InputFile(std::filesystem::path path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile() override;

  // 0 for a pipe.
  size_t size() const { return size_; }

  // The next bytes, valid until the next call. They are empty only at the end.
  std::string_view read();

 private:
  int_type underflow() override;
  [[noreturn]] void refuse(const std::string& cause) const;
  void await_writer();

  std::filesystem::path path_;
  int descriptor_ = -1;
  size_t size_ = 0;
  bool silent_pipe_ = false;  // nothing has come through it yet
  std::vector<char> buffer_;
};

// "a gzip file" and so on, if the bytes begin as those of a well-known binary format do.
std::string_view binary_format(std::string_view bytes);

}  // namespace fhemem
