#include "dataset/folder_output.h"

#include <arrow/io/memory.h>

#include "base/memory.h"
#include "base/shared_work.h"
#include "dataset/earlier_output.h"
#include "dataset/open.h"
#include "formats/registry.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

Status CopyFile(const Place& file, arrow::io::OutputStream& sink,
                const std::function<Status()>& check_cancelled) {
  constexpr int64_t kPieceBytes = 4 << 20;
  ARROW_ASSIGN_OR_RAISE(const auto bytes, file.Open());
  std::vector<uint8_t> piece;
  for (int64_t at = 0; at < bytes->size(); at += kPieceBytes) {
    ARROW_RETURN_NOT_OK(check_cancelled());
    piece.resize(std::min(kPieceBytes, bytes->size() - at));
    ARROW_RETURN_NOT_OK(bytes->Read({at, at + std::ssize(piece)}, piece.data()));
    ARROW_RETURN_NOT_OK(sink.Write(piece.data(), piece.size()));
  }
  return sink.Close();
}

}  // namespace

FolderOutput::FolderOutput(const Destination& destination, const SchemaPtr& schema)
    : destination_(destination),
      name_start_(destination.part_name.empty() ? "part" : destination.part_name) {
  if (destination.adding) existing_.emplace(destination, schema);
}

Status FolderOutput::Begin() {
  ARROW_RETURN_NOT_OK(CheckFolder());
  if (destination_.only_checks) return Status::OK();
  if (existing_) has_untyped_partitions_ = existing_->has_untyped_partitions();
  if (!destination_.will_join.empty() && !InfoOf(destination_.options.format).is_text) {
    ARROW_ASSIGN_OR_RAISE(
        has_untyped_partitions_,
        SeemsToHaveUntypedPartitions({destination_.place.store, destination_.will_join}));
  }
  const Output output{
      destination_.adding.value_or(is_shard() ? Output::Kind::kPart : Output::Kind::kFolder),
      destination_.replace.value_or(false), is_shard() ? destination_.part_name : ""};
  return destination_.place.Write(output).Value(&staged_);
}

Status FolderOutput::CheckFolder() {
  if (existing_) return existing_->Check();
  const bool replaces = !is_shard() && destination_.replace.value_or(false);
  return replaces ? CheckHoldsOnlyParts(destination_.place) : Status::OK();
}

Status FolderOutput::CheckFirstRows(const SchemaPtr& schema, const Data& rows) {
  constexpr int64_t kSampleRows = 1000;
  if (!existing_ || !existing_->needs_sample()) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto sink, arrow::io::BufferOutputStream::Create(4096, Pool()));
  ARROW_ASSIGN_OR_RAISE(const auto writer, MakeWriter(schema, sink, {.format = Format::kNdjson}));
  ARROW_RETURN_NOT_OK(writer->Write(Slice(rows, 0, std::min(rows->length, kSampleRows))));
  ARROW_RETURN_NOT_OK(writer->Finish());
  ARROW_ASSIGN_OR_RAISE(const BufferPtr text, sink->Finish());
  return existing_->CheckSample(BytesInput(text));
}

bool FolderOutput::is_alone() const { return existing_ ? !existing_->has_data() : !is_shard(); }

// A local file waits for its sync, and a remote one for several round trips.
size_t FolderOutput::files_at_once() const { return destination_.place.store->remote() ? 32 : 16; }

Result<SinkPtr> FolderOutput::Create(const std::string& folder, int64_t index) {
  ARROW_RETURN_NOT_OK(destination_.check_cancelled());
  ARROW_ASSIGN_OR_RAISE(const std::string in_use,
                        existing_ ? existing_->NameInUse(folder) : folder);
  return staged_->Create(in_use + name_start_ + "-" + std::to_string(index) +
                         destination_.extension);
}

Result<int64_t> FolderOutput::AddPending() {
  const StorePtr& store = destination_.place.store;
  if (!Place{store, destination_.pending}.IsFolder()) return 0;
  ARROW_ASSIGN_OR_RAISE(auto files, Listing(store).Find(destination_.pending));
  std::erase_if(files, [](const ListedPath& file) { return file.size == 0; });
  if (existing_->needs_sample() && !files.empty())
    ARROW_RETURN_NOT_OK(existing_->CheckSample(FileInput({store, files[0].path})));
  std::atomic<int64_t> bytes = 0;
  ARROW_RETURN_NOT_OK(SideBySide(files.size(), files_at_once(), [&](size_t i) -> Status {
    std::string folder;
    for (const std::string& name : files[i].folders) folder += name + "/";
    ARROW_ASSIGN_OR_RAISE(const SinkPtr sink, Create(folder, i));
    bytes += files[i].size;
    return CopyFile({store, files[i].path}, *sink, destination_.check_cancelled);
  }));
  return bytes.load();
}

// In a folder that has other files, the marker would vouch for those too.
Status FolderOutput::Finish() {
  if (!is_alone()) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto marker, staged_->Create("_SUCCESS"));
  return marker->Close();
}

Status FolderOutput::Commit() {
  if (destination_.only_checks) return Status::OK();
  // Again, since others may have written meanwhile.
  ARROW_RETURN_NOT_OK(CheckFolder());
  return staged_->Commit();
}

}  // namespace nested_arrow
