#include "io/spill_file.h"

#include "base/memory.h"

namespace nested_arrow {

SpillFile::SpillFile(std::string folder, const std::string& what, const std::string& way_out)
    : folder_(std::move(folder)),
      advice_(what + " cannot spill; set tempDir to a folder with room, or " + way_out) {}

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
  ARROW_RETURN_NOT_OK(Read(range, bytes->mutable_data()));
  return bytes;
}

Status SpillFile::Read(Range range, uint8_t* out) const {
  ARROW_ASSIGN_OR_RAISE(const int64_t size, file_->ReadUpTo(range.begin, range.size(), out));
  return size < range.size() ? Status::IOError("a temporary file was cut short") : Status::OK();
}

Result<ByteSourcePtr> SpillFile::Open() const {
  ARROW_ASSIGN_OR_RAISE(File file, file_->Duplicate());
  return FileBytes(std::move(file));
}

}  // namespace nested_arrow
