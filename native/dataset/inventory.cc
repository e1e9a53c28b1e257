#include "dataset/inventory.h"

#include "base/shared_work.h"
#include "dataset/delta/snapshot.h"

namespace nested_arrow {
namespace {

Status AddLanceDataset(const Place& dataset, Inventory& inventory) {
  ARROW_ASSIGN_OR_RAISE(const auto entries, dataset.store->ListTree(dataset.path));
  int64_t bytes = 0;
  for (const Entry& entry : entries) bytes += entry.size;
  inventory.items.push_back({dataset.path, Format::kLance, bytes});
  return Status::OK();
}

Status AddDeltaTable(const Place& table, const ReadOptions& options, Inventory& inventory) {
  ARROW_ASSIGN_OR_RAISE(const auto snapshot, delta::LoadSnapshot(table, options));
  for (const delta::DataFile& file : snapshot.files) {
    const auto place = delta::Locate(table, file.uri);
    ARROW_RETURN_NOT_OK(ReadFailure(place.status(), table.path));
    inventory.items.push_back({place->path, Format::kParquet, file.size});
  }
  inventory.delta_tables.push_back(table.path);
  return Status::OK();
}

}  // namespace

Result<Inventory> TakeInventory(const FileSet& files, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(Members members, FindMembers(files, {}, options));
  ARROW_RETURN_NOT_OK(
      SideBySide(members.list.size(), OpeningWidth(files.store.get()), [&](size_t i) {
        const Status status = members.list[i].Identify(options);
        members.list[i].opened = nullptr;
        return status;
      }));
  Inventory inventory;
  for (const Member& member : members.list) {
    const Place place{member.store, member.input->name()};
    if (member.kind == Member::Kind::kDeltaTable)
      ARROW_RETURN_NOT_OK(AddDeltaTable(place, options, inventory));
    else if (member.kind == Member::Kind::kLanceDataset)
      ARROW_RETURN_NOT_OK(ReadFailure(AddLanceDataset(place, inventory), place.path));
    else
      inventory.items.push_back({place.path, *member.format, member.size});
  }
  return inventory;
}

}  // namespace nested_arrow
