#include "dataset/inventory.h"

#include "base/shared_work.h"
#include "dataset/shard_snapshots.h"

namespace nested_arrow {
namespace {

// A Lance dataset has the bytes of all its files, and the time of the newest.
Result<Entry> EntryOf(const Member& member) {
  Entry entry{.name = member.path, .size = member.entry.size, .modified = member.entry.modified};
  if (!member.is_dataset) return entry;
  ARROW_ASSIGN_OR_RAISE(const auto files, FilesUnder({member.store, member.path}));
  for (const Entry& file : files) {
    entry.size += file.size;
    entry.modified = std::max(entry.modified, file.modified);
  }
  return entry;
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
    ARROW_ASSIGN_OR_RAISE(const Entry entry, EntryOf(member));
    inventory.items.push_back(
        {member.path, member.format.value_or(Format::kLance), entry.size, member.store});
  }
  inventory.delta_tables = members.snapshot->tables;
  return inventory;
}

Result<std::vector<Entry>> ListFiles(FileSet& files, const ReadOptions& options) {
  files.only_lists = true;
  ARROW_ASSIGN_OR_RAISE(const Members members, FindMembers(files, options));
  const auto shares =
      SharesOf(*members.snapshot, std::vector(members.list.size(), true), options.share);
  std::vector<Entry> entries;
  for (size_t i = 0; i < shares.size(); ++i) {
    if (shares[i].begin == shares[i].end) continue;
    ARROW_RETURN_NOT_OK(members.list[i].CheckMayOpen());
    ARROW_ASSIGN_OR_RAISE(entries.emplace_back(), EntryOf(members.list[i]));
  }
  return entries;
}

}  // namespace nested_arrow
