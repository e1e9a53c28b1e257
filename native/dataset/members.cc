#include "dataset/members.h"

#include <arrow/util/string.h>

#include "base/tasks.h"
#include "base/text.h"
#include "dataset/delta/delta.h"
#include "dataset/open.h"
#include "formats/csv/csv.h"
#include "formats/registry.h"

namespace nested_arrow {
namespace {

constexpr const char* kHowToSkip =
    "; to leave it out, start its name with _ or pass the data files as a list";

bool IsNamedAsManifest(const Member& member) {
  const std::string& path = member.input->name();
  const std::string name = arrow::internal::AsciiToLower(path.substr(path.rfind('/') + 1));
  return name.find("manifest") != name.npos || name == "metadata.json" || name == "schema.json" ||
         name.starts_with("export_info_") || name.starts_with("export_tables_info_");
}

// Exports often describe their Parquet files in JSON beside them, which would be read as more rows.
Status CheckForManifest(const std::vector<Member>& members) {
  const auto is_parquet = [](const Member& member) {
    return !member.is_dataset && !member.table &&
           DetectFormat(*member.input).ValueOr(Format::kJson) == Format::kParquet;
  };
  const auto manifest = std::ranges::find_if(members, [&](const Member& member) {
    return member.was_found && member.entry.size > 0 && IsNamedAsManifest(member) &&
           !is_parquet(member);
  });
  if (manifest == members.end() || std::ranges::none_of(members, is_parquet)) return Status::OK();
  return ReadFailure(
      Status::Invalid("by its name it is a manifest of the Parquet files beside it, and not data",
                      kHowToSkip),
      manifest->input->name());
}

// A report or a log in CSV often lies beside the data.
Status CheckForStrayCsv(const std::vector<Member>& members) {
  const auto is_csv = [](const Member& member) { return IsNamedAsCsv(member.input->name()); };
  const auto stray = std::ranges::find_if(
      members, [&](const Member& member) { return member.was_found && is_csv(member); });
  const auto other = std::ranges::find_if(
      members, [&](const Member& member) { return member.was_found && !is_csv(member); });
  if (stray == members.end() || other == members.end() ||
      DetectFormat(*other->input).ValueOr(Format::kCsv) == Format::kCsv) {
    return Status::OK();
  }
  return ReadFailure(Status::Invalid("it is CSV among files of another format", kHowToSkip),
                     stray->input->name());
}

}  // namespace

SchemaPtr SetOptions::WithFileColumn(const SchemaPtr& schema) const {
  if (file_column.empty() || !schema->GetAllFieldIndices(file_column).empty()) return schema;
  FieldVector fields = schema->fields();
  fields.push_back(arrow::field(file_column, arrow::utf8()));
  return arrow::schema(std::move(fields), schema->metadata());
}

Status SetOptions::CheckFileColumnIsNew(const arrow::Schema& stored,
                                        const std::vector<Partition>& partitions,
                                        const std::string& input_name) const {
  if (file_column.empty() || (stored.GetAllFieldIndices(file_column).empty() &&
                              !std::ranges::count(partitions, file_column, &Partition::column)))
    return Status::OK();
  return ReadFailure(Status::TypeError("it has a column ", Quoted(file_column),
                                       " already; give fileColumn another name"),
                     input_name);
}

Member Member::In(const StorePtr& store, const ScanFile& file) {
  Member member{file, FileInput({store, file.path}), store};
  if (file.table) member.format = Format::kParquet;
  return member;
}

Members Members::Of(const StorePtr& store, std::vector<ScanFile> files) {
  Members members{.snapshot = std::make_shared<Snapshot>(Snapshot{std::move(files)}),
                  .store = store};
  for (const ScanFile& file : members.snapshot->files)
    members.list.push_back(Member::In(store, file));
  return members;
}

Status Member::Identify(const ReadOptions& options) {
  if (is_dataset || format || (format = options.format)) return Status::OK();
  InputPtr probe = input;
  if (store) {
    const auto bytes = input->Open();
    ARROW_RETURN_NOT_OK(ReadFailure(bytes.status(), input->name()));
    probe = OpenedInput(input->name(), *bytes);
  }
  ReadOptions probing = options;
  probing.csv.needs_name = was_found;
  const Result<Format> found = Catching([&] { return DetectFormat(*probe, probing); });
  Status status = ReadFailure(found.status(), input->name());
  if (was_found && status.IsInvalid()) status = status.WithMessage(status.message(), kHowToSkip);
  ARROW_RETURN_NOT_OK(status);
  format = *found;
  // A reader of text may go through its input in two places at once.
  if (!InfoOf(*format).is_text) opened = std::move(probe);
  return Status::OK();
}

Result<SourcePtr> Member::Open(ReadOptions options) {
  if (table) return delta::OpenDataFile(*this, store, input, std::move(options));
  if (is_dataset) {
    ARROW_ASSIGN_OR_RAISE(const std::string version, PinLanceDataset({store, path}));
    if (version != entry.version) return FileChanged(path);
    return OpenLanceFolder({store, path}, options);
  }
  ARROW_RETURN_NOT_OK(Identify(options));
  options.format = format;
  return OpenInput(opened ? std::exchange(opened, nullptr) : input, options);
}

Result<SchemaPtr> Member::OwnColumns(const ReadOptions& options) {
  const auto source = Open(options);
  if (!source.status().IsInvalid()) ARROW_RETURN_NOT_OK(source);
  return source.ok() && !is_json() ? (*source)->schema() : arrow::schema(FieldVector());
}

Result<Members> FindMembers(FileSet& files, const ReadOptions& options,
                            const FolderFilter& filter) {
  Members members{.store = files.files, .input = files.input};
  ARROW_ASSIGN_OR_RAISE(members.snapshot, files.GetSnapshot(options, filter));
  for (const ScanFile& file : members.snapshot->files)
    members.list.push_back(Member::In(file.is_dataset ? StorePtr(files.view) : files.files, file));
  ARROW_RETURN_NOT_OK(CheckForManifest(members.list));
  if (!options.format) ARROW_RETURN_NOT_OK(CheckForStrayCsv(members.list));
  return members;
}

size_t OpeningWidth(const Store* store) {
  return !store ? 1 : store->remote() ? 64 : std::min<size_t>(ThreadCount() + 1, 8);
}

}  // namespace nested_arrow
