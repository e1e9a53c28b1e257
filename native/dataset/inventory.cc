#include "dataset/inventory.h"

#include "base/shared_work.h"

namespace nested_arrow {
namespace {

Result<int64_t> BytesUnder(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto files, FilesUnder(folder));
  int64_t bytes = 0;
  for (const Entry& file : files) bytes += file.size;
  return bytes;
}

}  // namespace

Result<Inventory> TakeInventory(FileSet& files, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(Members members, FindMembers(files, options));
  ARROW_RETURN_NOT_OK(
      SideBySide(members.list.size(), OpeningWidth(files.store.get()), [&](size_t i) {
        const Status status = members.list[i].Identify(options);
        members.list[i].opened = nullptr;
        return status;
      }));
  Inventory inventory;
  for (const Member& member : members.list) {
    ARROW_ASSIGN_OR_RAISE(const int64_t bytes, member.is_dataset
                                                   ? BytesUnder({member.store, member.path})
                                                   : member.entry.size);
    inventory.items.push_back(
        {member.path, member.format.value_or(Format::kLance), bytes, member.store});
  }
  for (const TableLogPtr& table : members.snapshot->tables)
    inventory.delta_tables.push_back(table->path);
  return inventory;
}

}  // namespace nested_arrow
