// Random access. lib/native/readers.ts declares the same functions.

#include "binding/readers.h"

#include "binding/callback.h"
#include "binding/options.h"
#include "binding/storage.h"
#include "dataset/inventory.h"
#include "dataset/open.h"
#include "dataset/random_access.h"
#include "exec/cursor.h"
#include "exec/take.h"
#include "formats/registry.h"

namespace nested_arrow {
namespace {

using CursorPtr = std::shared_ptr<Cursor>;

struct OpenReader {
  RandomAccessPtr reader;
  std::string name;
  // Closing the reader closes these, since each keeps its files open. Only for the JS thread.
  std::vector<std::weak_ptr<Cursor>> cursors;
};
using OpenReaderPtr = std::shared_ptr<OpenReader>;

// `read` gets a start and a length, and resolves to exactly those bytes.
ByteSourcePtr BytesFromJs(int64_t size, Napi::Value read) {
  return RemoteBytes(size, [callback = Callback(read)](Range range, uint8_t* out) {
    return callback.CallAndWait(
        [range](Napi::Env env) { return ToJs(env, std::vector{range.begin, range.size()}); },
        [range, out](Napi::Value value) {
          const Bytes bytes = BytesOf(value);
          if (std::ssize(bytes) != range.size())
            return Status::Invalid("its bytes were detached before they could be copied");
          std::ranges::copy(bytes, out);
          return Status::OK();
        });
  });
}

Napi::Promise Open(Napi::Env env, Napi::Object source, Napi::Object given) {
  const auto name = Property<std::string>(source, "name");
  const auto read = Property<std::optional<Napi::Value>>(source, "read");
  const ByteSourcePtr bytes =
      read ? BytesFromJs(Property<int64_t>(source, "size"), *read) : nullptr;
  const Place place{StoreOf(source), name};
  const AccessOptions options{ReadOptionsFromJs(given).limits,
                              Property<std::optional<int64_t>>(given, "maxBytesInFlight"),
                              Property<std::optional<std::vector<Path>>>(given, "columns"),
                              Property<bool>(given, "onlyLance")};
  return RunAsync(env, [=]() -> Result<OpenReaderPtr> {
    ARROW_ASSIGN_OR_RAISE(auto reader, OpenRandomAccess(place, bytes, options));
    return std::make_shared<OpenReader>(OpenReader{reader, name});
  });
}

// The whole numbers in a Float64Array.
std::vector<int64_t> RowsFromJs(Napi::Value numbers) {
  const Bytes bytes = BytesOf(numbers);
  std::vector<int64_t> rows(bytes.size() / sizeof(double));
  for (size_t i = 0; i < rows.size(); ++i)
    rows[i] = LoadUnaligned<double>(&bytes[i * sizeof(double)]);
  return rows;
}

Chunks NoRows(const RandomAccess& reader) {
  const arrow::Schema& schema = *reader.facts().schema;
  return Chunks(RowType(schema), {}, schema.metadata());
}

Chunks RowGroups(const OpenReaderPtr& open) {
  const Result<Data> groups = open->reader->DescribeGroups();
  Check(ReadFailure(groups.status(), open->name));
  return *groups ? Chunks(*groups) : Chunks(arrow::struct_({}), {});
}

Napi::Promise Take(Napi::Env env, const OpenReaderPtr& open, Napi::Value indices,
                   std::optional<RunContextPtr> given) {
  const RunContextPtr run = given ? *given : std::make_shared<RunContext>();
  const auto take = [reader = open->reader, name = open->name, rows = RowsFromJs(indices),
                     run]() -> Result<Chunks> {
    const auto source_of = [&](std::span<const int64_t> sorted) {
      return reader->ReadRows(sorted, run);
    };
    auto table = Catching(
        [&] { return TakeRows(NoRows(*reader), reader->facts().num_rows, rows, source_of, run); });
    ARROW_RETURN_NOT_OK(ReadFailure(table.status(), name));
    return table;
  };
  return RunAsync(env, take, [run] { run->Cancel(); });
}

CursorPtr RangesCursor(Napi::Env env, const OpenReaderPtr& open, Napi::Value bounds,
                       int64_t batch_rows) {
  const std::vector<int64_t> rows = RowsFromJs(bounds);
  Ranges ranges;
  for (size_t i = 0; i + 1 < rows.size(); i += 2) ranges.push_back({rows[i], rows[i + 1]});
  Plan plan{.open =
                [reader = open->reader, name = open->name, ranges = std::move(ranges),
                 batch_rows](const ReadOptions& options) {
                  return Named(reader->ReadRanges(ranges, batch_rows, options.run), name);
                },
            .push_down = false};
  std::erase_if(open->cursors, [](const auto& other) { return other.expired(); });
  auto cursor = Channel::Of(env)->DestroyedAside(std::make_shared<Cursor>(std::move(plan)));
  open->cursors.push_back(cursor);
  return cursor;
}

Napi::Promise Close(Napi::Env env, const OpenReaderPtr& open) {
  open->reader->Close();
  std::vector<CursorPtr> cursors;
  for (const auto& weak : open->cursors) {
    if (auto cursor = weak.lock()) cursors.push_back(std::move(cursor));
  }
  return RunAsync(env, [cursors = std::move(cursors)]() -> Result<bool> {
    for (const auto& cursor : cursors) cursor->Close();
    return true;
  });
}

// The path, format, size and store of each item. A Delta table has the format "delta", and then
// says whether it maps its columns.
Napi::Value InventoryToJs(const Inventory& inventory, Napi::Env env) {
  std::vector<std::vector<Napi::Value>> rows;
  for (const TableLogPtr& table : inventory.delta_tables) {
    rows.push_back({ToJs(env, table->path), ToJs(env, std::string("delta")), ToJs(env, 0),
                    env.Undefined(), ToJs(env, table->mapping != ColumnMapping::kNone)});
  }
  std::map<StorePtr, Napi::Value> handles;
  for (const auto& [path, format, bytes, store] : inventory.items) {
    if (!handles.contains(store)) handles[store] = ToJs(env, store);
    rows.push_back({ToJs(env, path), ToJs(env, std::string(InfoOf(format).name)), ToJs(env, bytes),
                    handles[store]});
  }
  return ToJs(env, std::move(rows));
}

Napi::Promise InventoryRows(Napi::Env env, Napi::Object source, Napi::Object given) {
  const auto work = [files = FileSetOf(source),
                     options = ReadOptionsFromJs(given)]() -> Result<Channel::Delivery> {
    ARROW_ASSIGN_OR_RAISE(Inventory inventory, TakeInventory(*files, options));
    return Channel::Delivery(std::bind_front(InventoryToJs, std::move(inventory)));
  };
  return Channel::Of(env)->Run(env, work, nullptr);
}

Napi::Promise FileRows(Napi::Env env, Napi::Object source, Napi::Object given) {
  const auto work = [files = FileSetOf(source),
                     options = ReadOptionsFromJs(given)]() -> Result<Channel::Delivery> {
    ARROW_ASSIGN_OR_RAISE(auto entries, ListFiles(*files, options));
    return Channel::Delivery([entries = std::move(entries)](Napi::Env env) -> Napi::Value {
      std::vector<std::vector<Napi::Value>> rows;
      for (const Entry& file : entries)
        rows.push_back({ToJs(env, file.name), ToJs(env, file.size), ToJs(env, file.modified)});
      return ToJs(env, std::move(rows));
    });
  };
  return Channel::Of(env)->Run(env, work, nullptr);
}

}  // namespace

void DefineReaders(Exports& exports) {
  exports.Define("takeInventory", InventoryRows);
  exports.Define("listFiles", FileRows);
  exports.Define("readerOpen", Open);
  exports.Define("readerSchema", [](const OpenReaderPtr& open) { return NoRows(*open->reader); });
  exports.Define("readerRowCount",
                 [](const OpenReaderPtr& open) { return open->reader->facts().num_rows; });
  exports.Define("readerStats", [](const OpenReaderPtr& open) {
    const IoStats stats = open->reader->stats();
    return std::vector{stats.reads, stats.bytes_read};
  });
  exports.Define("readerOrigin", [](const OpenReaderPtr& open) {
    const RandomAccess::Facts& facts = open->reader->facts();
    return std::vector{std::string(InfoOf(facts.format).name), facts.writer};
  });
  exports.Define("readerRowGroups", RowGroups);
  exports.Define("readerTake", Take);
  exports.Define("readerRangesCursor", RangesCursor);
  exports.Define("readerClose", Close);
}

}  // namespace nested_arrow
