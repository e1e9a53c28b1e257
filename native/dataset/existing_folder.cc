#include "dataset/existing_folder.h"

#include <arrow/util/io_util.h>

#include "base/shared_work.h"
#include "base/text.h"
#include "dataset/open.h"
#include "formats/csv/delimiter.h"
#include "formats/csv/dialect.h"
#include "formats/registry.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/types.h"
#include "nested/unify.h"

namespace nested_arrow {
namespace {

constexpr size_t kSampledFiles = 8;

// CSV is only asked whether it has columns, so its layout is not left to a guess that could fail.
ReadOptions Sampling() {
  return {.json = {.head_rows = 1000, .for_conflicts = true},
          .csv = {.has_header = true, .skip_lines = 0}};
}

// Makes a field of JSON that has only NaN text if it is that in `other`, and else a number. See
// JsonOptions::for_conflicts.
TypePtr WithNonFiniteLike(const TypePtr& row, const TypePtr& other) {
  std::set<std::string> texts;
  ARROW_UNUSED(RewriteFields(other, [&](const FieldPtr& field, const std::string& path) {
    if (IsText(field->type()->id())) texts.insert(path);
    return field;
  }));
  return *RewriteFields(row, [&](const FieldPtr& field, const std::string& path) {
    if (field->type()->id() != Type::HALF_FLOAT) return field;
    return field->WithType(texts.contains(path) ? arrow::utf8() : arrow::float64());
  });
}

bool IsGone(const Status& status) { return arrow::internal::ErrnoFromStatus(status) == ENOENT; }

std::string DescribeLayout(const std::vector<std::string>& columns) {
  std::string text;
  for (const std::string& column : columns)
    text += (text.empty() ? "partitioned by " : ", ") + Quoted(column);
  return text.empty() ? "not partitioned" : text;
}

bool LacksTypesOf(const std::vector<Partition>& partitions, const arrow::Schema& stored) {
  return !RecordsPartitionColumns(stored) && !NotStored(partitions, *RowType(stored)).empty();
}

// The folder that a write makes for the same value of `type`.
std::string OwnName(Partition partition, const TypePtr& type) {
  const auto value = partition.ValueAs(type);
  const auto text = value.ok() ? FolderTexts(*value) : value;
  if (text.ok())
    partition.value =
        IsNullAt(**text, 0) ? std::nullopt : std::optional(std::string(BytesAt(**text, 0)));
  return FolderName(partition);
}

}  // namespace

template <typename... Reason>
Status ExistingFolder::Refuse(arrow::StatusCode code, Reason&&... reason) const {
  return Status::FromArgs(code, "cannot add to '", Printable(destination_.place.path, 1000),
                          "': ", reason...);
}

Result<std::vector<ListedPath>> ExistingFolder::List() const {
  const Place& folder = destination_.place;
  const auto self = folder.Examine();
  if (IsGone(self.status())) return std::vector<ListedPath>();
  ARROW_RETURN_NOT_OK(self);
  if (!self->is_folder()) {
    return arrow::internal::IOErrorFromErrno(
        ENOTDIR, "cannot add to '", Printable(folder.path, 1000),
        "': it is a file, and only a folder takes more files; write to a folder");
  }
  if ((folder / "_spark_metadata").IsFolder())
    return Refuse(arrow::StatusCode::NotImplemented,
                  "it is the output of a Spark stream, whose log would not list the files");
  // Another writer may replace a partition meanwhile.
  constexpr int kTries = 5;
  auto found = Listing(folder.store).Find(folder.path);
  for (int tries = 1; tries < kTries && IsGone(found.status()); ++tries)
    found = Listing(folder.store).Find(folder.path);
  ARROW_RETURN_NOT_OK(found);
  for (const ListedPath& listed : *found) {
    if (listed.kind == ListedPath::Kind::kFile) continue;
    return Refuse(
        arrow::StatusCode::NotImplemented, listed.path == folder.path ? "it is " : "it holds ",
        listed.kind == ListedPath::Kind::kDeltaTable ? "a Delta Lake table" : "a Lance dataset",
        ", whose log would not list the files; write to another folder");
  }
  return found;
}

Status ExistingFolder::Check() {
  ARROW_ASSIGN_OR_RAISE(auto files, List());
  std::erase_if(
      files, [&](const ListedPath& file) { return file.size == 0 || seen_.contains(file.path); });
  const size_t width = OpeningWidth(destination_.place.store.get()), round = 16 * width;
  for (size_t done = 0; done < files.size(); done += round) {
    std::vector<Stored> stored(std::min(round, files.size() - done));
    ARROW_RETURN_NOT_OK(SideBySide(stored.size(), width, [&](size_t i) -> Status {
      ARROW_RETURN_NOT_OK(destination_.check_cancelled());
      const bool is_latest = done + i + kSampledFiles >= files.size();
      const Status outcome = Examine(files[done + i], is_latest).Value(&stored[i]);
      return IsGone(outcome) ? Status::OK() : outcome;
    }));
    for (const Stored& file : stored) {
      if (file.schema) originals_.Note(*file.schema);
    }
    for (size_t i = 0; i < stored.size(); ++i)
      ARROW_RETURN_NOT_OK(Admit(files[done + i], stored[i]));
  }
  return Status::OK();
}

Result<ExistingFolder::Stored> ExistingFolder::Examine(const ListedPath& file,
                                                       bool is_latest) const {
  const FormatInfo& own = InfoOf(destination_.options.format);
  // Text that is named as the new files are need not be fetched.
  if (own.is_text && !is_latest && file.path.ends_with(destination_.extension)) return Stored();
  Member member = Member::Listed(destination_.place.store, file);
  member.was_found = true;
  ARROW_RETURN_NOT_OK(member.Identify(Sampling()));
  if (const FormatInfo& found = InfoOf(*member.format); found.content != own.content) {
    return Refuse(arrow::StatusCode::TypeError, Printable(file.path, 1000), " holds ",
                  found.content, ", not ", own.content, "; pass format: '", found.name,
                  "', or write to another folder");
  }
  if (own.is_text && !is_latest) return Stored();
  const bool may_be_placeholder = file.folders.empty() && !destination_.partition_by.empty();
  if (own.id == Format::kCsv && !may_be_placeholder) {
    ARROW_RETURN_NOT_OK(CheckHeader(member, file.path));
    return Stored();
  }
  ReadOptions sampling = Sampling();
  sampling.csv.delimiter = Delimiter();
  ARROW_ASSIGN_OR_RAISE(const auto source, member.Open({}, sampling));
  Stored stored{source->schema()};
  if (may_be_placeholder) {
    ARROW_ASSIGN_OR_RAISE(const auto rows, source->CountRows());
    stored.is_placeholder = rows ? *rows == 0 : stored.schema->num_fields() == 0;
  }
  return stored;
}

std::optional<char> ExistingFolder::Delimiter() const {
  const char own = destination_.options.csv.delimiter;
  return csv::kDetectedDelimiters.find(own) == csv::kNowhere ? std::optional(own) : std::nullopt;
}

// A file whose layout takes options to tell is let be.
Status ExistingFolder::CheckHeader(Member& member, const std::string& path) const {
  const auto source =
      member.Open({}, {.json = {.head_rows = 1}, .csv = {.delimiter = Delimiter()}});
  if (!source.ok()) return source.status().IsInvalid() ? Status::OK() : source.status();
  const FieldVector fields = (*source)->schema()->fields();
  if (fields.empty()) return Status::OK();
  const size_t known = std::ranges::count_if(fields, [&](const FieldPtr& field) {
    return schema_->GetFieldByName(field->name()) != nullptr;
  });
  const bool has_positions = fields.back()->name() == csv::NameByPosition(fields.size() - 1);
  const auto is_number = [](const FieldPtr& field) { return IsNumber(field->type()->id()); };
  const bool has_names = known >= std::min<size_t>(fields.size(), 2) ||
                         (!has_positions && std::ranges::any_of(fields, is_number));
  if (has_names == has_positions || has_names == destination_.options.csv.header)
    return Status::OK();
  return Refuse(arrow::StatusCode::TypeError, Printable(path, 1000), " starts with ",
                has_names ? "names" : "a row", "; pass header: ", has_names ? "true" : "false",
                ", or write to another folder");
}

Status ExistingFolder::Admit(const ListedPath& file, const Stored& stored) {
  seen_.insert(file.path);
  const std::vector<Partition> partitions = PartitionsOf(file.folders);
  std::vector<std::string> columns;
  for (const Partition& partition : partitions) columns.push_back(partition.column);
  if (columns != destination_.partition_by && !stored.is_placeholder) {
    return Refuse(arrow::StatusCode::TypeError, Printable(file.path, 1000), " is ",
                  DescribeLayout(columns), ", and these rows are ",
                  DescribeLayout(destination_.partition_by), "; give the same partitionBy");
  }
  if (!columns.empty() && columns.size() < file.folders.size()) {
    return Refuse(arrow::StatusCode::TypeError, Printable(file.path, 1000),
                  " lies in a folder that is not column=value; write to another folder");
  }
  if (!columns.empty()) NoteNames(file.folders);

  const Format format = destination_.options.format;
  if (!stored.schema || format == Format::kCsv) return Status::OK();
  if (InfoOf(format).is_text) {
    text_schemas_.emplace_back(file.path, stored.schema);
    return Status::OK();
  }
  if (last_checked_ && last_checked_->Equals(*stored.schema, /*check_metadata=*/true))
    return Status::OK();
  last_checked_ = stored.schema;
  if (LacksTypesOf(partitions, *stored.schema)) {
    has_untyped_partitions_ = true;
    return CheckTypes(*stored.schema, *schema_, file.path);
  }
  ARROW_ASSIGN_OR_RAISE(const auto whole, WithPartitionColumns(*stored.schema, partitions));
  return CheckTypes(*whole, *schema_, file.path);
}

Status ExistingFolder::CheckSample(const InputPtr& added) const {
  ARROW_ASSIGN_OR_RAISE(const auto source, OpenInput(added, Sampling()));
  for (const auto& [path, schema] : text_schemas_)
    ARROW_RETURN_NOT_OK(CheckTypes(*schema, *source->schema(), path));
  return Status::OK();
}

Status ExistingFolder::CheckTypes(const arrow::Schema& old, const arrow::Schema& added,
                                  const std::string& path) const {
  const TypePtr first = originals_.Apply(RowType(old)), second = originals_.Apply(RowType(added));
  const Status conflict =
      (needs_sample() ? Unify(WithNonFiniteLike(first, second), WithNonFiniteLike(second, first))
                      : Unify(first, second))
          .status();
  if (conflict.ok()) return conflict;
  return Refuse(arrow::StatusCode::TypeError, Printable(path, 1000),
                " and these rows conflict: ", conflict.message(),
                "; cast() the rows, or write to another folder");
}

void ExistingFolder::NoteNames(const std::vector<std::string>& folders) {
  std::string own, in_use;
  for (const std::string& name : folders) {
    const Partition partition = *ParseFolderName(name);
    const FieldPtr field = schema_->GetFieldByName(partition.column);
    own += (field ? OwnName(partition, DecodedType(field->type())) : name) + "/";
    in_use += name + "/";
    names_in_use_[own].insert(in_use);
  }
}

Result<std::string> ExistingFolder::NameInUse(const std::string& folders) const {
  for (size_t end = folders.size(); end > 1; end = folders.rfind('/', end - 2) + 1) {
    const auto known = names_in_use_.find(folders.substr(0, end));
    if (known == names_in_use_.end()) continue;
    const std::set<std::string>& names = known->second;
    if (names.size() > 1 && end == folders.size() &&
        destination_.adding == Output::Kind::kPartitions) {
      return Refuse(
          arrow::StatusCode::TypeError, Quoted(*names.begin()), " and ", Quoted(*names.rbegin()),
          " are one partition, of which only one folder could be replaced; merge them first");
    }
    return names.contains(known->first) ? folders : *names.begin() + folders.substr(end);
  }
  return folders;
}

Result<bool> SeemsToHaveUntypedPartitions(const Place& folder) {
  if (!folder.IsFolder()) return false;
  ARROW_ASSIGN_OR_RAISE(const auto found,
                        Listing(folder.store).Find(folder.path, {.first_only = true}));
  if (found.empty() || !found.back().has_data()) return false;
  Member member = Member::Listed(folder.store, found.back());
  ARROW_ASSIGN_OR_RAISE(const auto source, member.Open({}, Sampling()));
  return LacksTypesOf(member.partitions, *source->schema());
}

}  // namespace nested_arrow
