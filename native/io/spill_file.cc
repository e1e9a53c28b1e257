#include "io/spill_file.h"

#include "base/memory.h"

namespace nested_arrow {

SpillFile::SpillFile(std::string folder, const std::string& what)
    : folder_(std::move(folder)),
      advice_(what + " cannot spill; set tempDir to a folder with room, or raise memoryLimit") {}

Result<Range> SpillFile::Append(const arrow::Buffer& bytes) {
  if (!file_) {
    ARROW_ASSIGN_OR_RAISE(file_, WithContext(File::CreateUnnamed(folder_), advice_));
  }
  ARROW_RETURN_NOT_OK(WithContext(file_->Append(bytes.data(), bytes.size()), advice_));
  size_ += bytes.size();
  return Range{size_ - bytes.size(), size_};
}

Result<BufferPtr> SpillFile::Read(Range range) const {
  ARROW_ASSIGN_OR_RAISE(BufferPtr bytes, Allocate(range.size()));
  ARROW_ASSIGN_OR_RAISE(const int64_t size,
                        file_->ReadUpTo(range.begin, range.size(), bytes->mutable_data()));
  if (size < range.size()) return Status::IOError("a temporary file was cut short");
  return bytes;
}

}  // namespace nested_arrow
