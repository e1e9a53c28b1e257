#include "formats/lance/read/reader.h"

#include <set>

#include "base/text.h"

namespace nested_arrow::lance {
namespace {

IoOptions WithLimit(IoOptions options, const Limits& limits) {
  options.max_allocation_bytes = limits.max_allocation_bytes;
  return options;
}

void CollectIds(const FieldNode& node, const Projection& projection, std::set<int32_t>& ids) {
  ids.insert(node.id);
  // A struct's other fields may be needed for its validity, so only columns are left out.
  if (node.id < 0 && !projection.whole) {
    for (const Projection& part : projection.children)
      CollectIds(node.children[part.index], part, ids);
    return;
  }
  for (const FieldNode& child : node.children) CollectIds(child, {.whole = true}, ids);
}

}  // namespace

Reader::Reader(const ReaderOptions& options)
    : limits_(options.limits), io_(std::make_shared<IoQueue>(WithLimit(options.io, limits_))) {}

Result<std::shared_ptr<Reader>> Reader::OpenFile(ByteSourcePtr source,
                                                 const ReaderOptions& options) {
  auto reader = std::make_shared<Reader>(options);
  ARROW_ASSIGN_OR_RAISE(reader->file_, File::Open(std::move(source), reader->io(), options.limits));
  reader->manifest_ = {reader->file_->root, reader->file_->metadata};
  reader->type_ = reader->manifest_.root.field->type();
  if (Measure(*reader->type_).depth > options.limits.max_depth)
    return DepthOverLimit(options.limits);
  ARROW_RETURN_NOT_OK(reader->AddFragment(reader->file_->rows));
  return reader;
}

Result<std::shared_ptr<Reader>> Reader::OpenDataset(const Place& folder,
                                                    const ReaderOptions& options) {
  ARROW_ASSIGN_OR_RAISE(const auto latest, FindLatestManifest(folder));
  if (!latest)
    return Status::Invalid("it is not a Lance dataset: it has no manifest in ", kVersionsFolder);
  auto reader = std::make_shared<Reader>(options);
  reader->folder_ = folder;
  ARROW_ASSIGN_OR_RAISE(auto bytes, reader->ReadWhole(latest->entry.name));
  ARROW_ASSIGN_OR_RAISE(reader->manifest_, ParseManifest(View(bytes), options.limits));
  reader->type_ = reader->manifest_.root.field->type();
  if (Measure(*reader->type_).depth > options.limits.max_depth)
    return DepthOverLimit(options.limits);
  for (const FragmentInfo& fragment : reader->manifest_.fragments) {
    if (fragment.physical_rows == 0 && !fragment.files.empty()) {
      // The manifest may only have left the number out, which opening the files reveals.
      ARROW_RETURN_NOT_OK(reader->OpenColumns(fragment));
    }
    int64_t deleted = fragment.deletions ? fragment.deletions->rows : 0;
    if (fragment.deletions && deleted == 0) {
      ARROW_ASSIGN_OR_RAISE(auto ranges, reader->ReadDeletions(fragment));
      deleted = TotalSize(ranges);
    }
    ARROW_RETURN_NOT_OK(reader->AddFragment(fragment.physical_rows - deleted));
  }
  return reader;
}

Status Reader::AddFragment(int64_t rows) {
  if (rows < 0) return Damaged("a fragment has more deletions than rows");
  // Rows without columns, or of nulls, can be claimed without a byte to show for them.
  ARROW_RETURN_NOT_OK(CheckAllocation(rows / 8, limits_.max_allocation_bytes));
  if (num_rows() + rows > kMaxCount) return Damaged("the dataset has too many rows");
  starts_.push_back(num_rows() + rows);
  keys_.emplace_back();
  return Status::OK();
}

void Reader::Select(const Projection& projection) {
  projection_ = projection;
  type_ = projection.Apply(type_);
}

ReaderPtr Reader::Selecting(const Projection& projection) const {
  const auto other = std::make_shared<Reader>(*this);
  other->keys_ = std::vector<Cache::Key<Fragment>>(keys_.size());
  other->Select(projection);
  return other;
}

Result<BufferPtr> Reader::ReadWhole(const std::string& path) const {
  ARROW_ASSIGN_OR_RAISE(auto source, (folder_ / path).Open());
  return io_->ReadNow(source, {0, source->size()});
}

Result<Ranges> Reader::ReadDeletions(const FragmentInfo& fragment) const {
  if (!fragment.deletions) return Ranges();
  const DeletionFileInfo& info = *fragment.deletions;
  ARROW_ASSIGN_OR_RAISE(auto bytes, ReadWhole(info.path));
  return WithContext(ParseDeletions(bytes, info.is_bitmap, limits_), info.path);
}

Result<ColumnMap> Reader::OpenColumns(const FragmentInfo& fragment) const {
  std::set<int32_t> needed;
  CollectIds(manifest_.root, projection_, needed);
  ColumnMap columns;
  for (const DataFileInfo& info : fragment.files) {
    if (std::ranges::none_of(info.columns,
                             [&](const auto& column) { return needed.contains(column.first); }))
      continue;
    ARROW_ASSIGN_OR_RAISE(auto source, (folder_ / info.path).Open());
    ARROW_ASSIGN_OR_RAISE(
        auto file, WithContext(File::Open(std::move(source), *io_, limits_), Printable(info.path)));
    if (file->rows != fragment.physical_rows) {
      return Damaged(Printable(info.path), " has ", file->rows, " rows, expected ",
                     fragment.physical_rows);
    }
    for (const auto& [id, index] : info.columns) columns[id] = {file, index};
  }
  return columns;
}

Result<FragmentPtr> Reader::OpenFragment(size_t index) const {
  const int64_t rows = starts_[index + 1] - starts_[index];
  ColumnMap columns;
  Ranges deleted;
  if (file_) {
    int64_t column = 0;
    for (const FieldNode* node : ColumnFields(file_->root, file_->version))
      columns[node->id] = {file_, column++};
  } else {
    const FragmentInfo& info = manifest_.fragments[index];
    ARROW_ASSIGN_OR_RAISE(columns, OpenColumns(info));
    ARROW_ASSIGN_OR_RAISE(deleted, ReadDeletions(info));
    if (info.physical_rows - TotalSize(deleted) != rows)
      return Damaged("a deletion file does not match the manifest");
  }
  return Fragment::Make(manifest_.root, projection_, type_, columns, rows + TotalSize(deleted),
                        deleted, limits_.max_allocation_bytes);
}

Result<Reader::Located> Reader::FragmentAt(int64_t row) const {
  // A fragment holds files open, so it weighs enough to keep their number down.
  constexpr int64_t kFragmentBytes = 1 << 20;
  const size_t index = std::ranges::upper_bound(starts_, row) - starts_.begin() - 1;
  FragmentPtr fragment = io_->cache().Find(keys_[index]);
  if (!fragment) {
    ARROW_ASSIGN_OR_RAISE(fragment, OpenFragment(index));
    const int64_t files = file_ ? 1 : manifest_.fragments[index].files.size();
    fragment = io_->cache().Keep(keys_[index], fragment, files * kFragmentBytes);
  }
  return Located{std::move(fragment), {starts_[index], starts_[index + 1]}};
}

}  // namespace nested_arrow::lance
