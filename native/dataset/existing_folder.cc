#include "dataset/existing_folder.h"

#include "base/shared_work.h"
#include "base/text.h"
#include "dataset/open.h"
#include "formats/csv/delimiter.h"
#include "formats/csv/dialect.h"
#include "formats/registry.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/unify.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

constexpr size_t kSampledFiles = 8;

// CSV is only asked whether it has columns, so its layout is not left to a guess that could fail.
ReadOptions Sampling() {
  return {.text = {.head_rows = 1000},
          .json = {.for_conflicts = true},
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

bool IsGone(const Status& status) { return HasErrno(status, {ENOENT, ESTALE}); }

std::string DescribeLayout(const std::vector<std::string>& columns) {
  std::string text;
  for (const std::string& column : columns)
    text += (text.empty() ? "partitioned by " : ", ") + Quoted(column);
  return text.empty() ? "not partitioned" : text;
}

bool LacksTypesOf(const std::vector<Partition>& partitions, const arrow::Schema& stored) {
  return !RecordsPartitionColumns(stored) && !NotStored(partitions, *RowType(stored)).empty();
}

}  // namespace

template <typename... Reason>
Status ExistingFolder::Refuse(arrow::StatusCode code, Reason&&... reason) const {
  return Status::FromArgs(code, "cannot add to '", Printable(destination_.place.path, 1000),
                          "': ", reason...);
}

Result<std::vector<FoundFile>> ExistingFolder::List(const Place& current) {
  ARROW_ASSIGN_OR_RAISE(const auto top, current.List());
  if (top.empty()) return std::vector<FoundFile>();
  if (HasFolder(top, "_spark_metadata"))
    return Refuse(arrow::StatusCode::NotImplemented,
                  "it is the output of a Spark stream, whose log would not list the files");
  Finder finder(std::static_pointer_cast<View>(current.store), tables_);
  ARROW_ASSIGN_OR_RAISE(auto found, finder.Find(current.path, {.kind = Entry::Kind::kFolder}));
  for (const FoundFile& file : found) {
    if (file.kind == FoundFile::Kind::kFile) continue;
    return Refuse(
        arrow::StatusCode::NotImplemented, file.path == current.path ? "it is " : "it holds ",
        file.kind == FoundFile::Kind::kDeltaTable ? "a Delta Lake table" : "a Lance dataset",
        ", whose log would not list the files; write to another folder");
  }
  std::erase_if(found, [](const FoundFile& file) { return !file.has_data(); });
  return found;
}

Status ExistingFolder::Check(const Place& current) {
  ARROW_ASSIGN_OR_RAISE(const auto all, List(current));
  store_ = std::make_shared<PinnedFiles>(destination_.place.store);
  std::vector<const FoundFile*> files;
  for (const FoundFile& file : all) {
    store_->Pin(file.path, file.entry);
    if (!seen_.contains({file.path, file.entry.version})) files.push_back(&file);
  }
  const size_t width = OpeningWidth(store_.get()), round = 16 * width;
  for (size_t done = 0; done < files.size(); done += round) {
    std::vector<std::optional<Stored>> stored(std::min(round, files.size() - done));
    ARROW_RETURN_NOT_OK(SideBySide(stored.size(), width, [&](size_t i) -> Status {
      ARROW_RETURN_NOT_OK(destination_.options.run->CheckCancelled());
      const bool is_latest = done + i + kSampledFiles >= files.size();
      // Until this writer has the lock, others may replace what it has listed.
      const Status outcome = Examine(*files[done + i], is_latest).Value(&stored[i]);
      return IsGone(outcome) ? Status::OK() : outcome;
    }));
    for (const auto& file : stored) {
      if (file && file->schema) originals_.Note(*file->schema);
    }
    for (size_t i = 0; i < stored.size(); ++i) {
      if (!stored[i]) continue;
      const FoundFile& file = *files[done + i];
      ARROW_ASSIGN_OR_RAISE(SchemaPtr schema, Admit(file, *stored[i]));
      seen_[{file.path, file.entry.version}] = std::move(schema);
    }
  }
  files_.clear();
  for (const FoundFile& file : all) {
    const auto seen = seen_.find({file.path, file.entry.version});
    if (seen != seen_.end()) files_.push_back({ScanFile::From(file), seen->second});
  }
  return Status::OK();
}

Status ExistingFolder::CheckWith(const std::vector<ScanFile>& added) {
  const Format format = destination_.options.format;
  // Any CSV reads with any other, as text if need be.
  if (files_.empty() || added.empty() || format == Format::kCsv) return Status::OK();
  const Status outcome = InfoOf(format).is_text ? joined_.CheckJson(store_, files_, added)
                                                : joined_.CheckTyped(store_, files_, added);
  if (!outcome.IsTypeError()) return outcome;
  return Refuse(outcome.code(), "its files and these rows conflict: ", outcome.message(),
                "; cast() the rows, or write to another folder");
}

bool ExistingFolder::needs_sample() const {
  const Format format = destination_.options.format;
  return InfoOf(format).is_text && format != Format::kCsv && !files_.empty();
}

Result<ExistingFolder::Stored> ExistingFolder::Examine(const FoundFile& file,
                                                       bool is_latest) const {
  const FormatInfo& own = InfoOf(destination_.options.format);
  // Text that is named as the new files are need not be fetched.
  if (own.is_text && !is_latest && file.path.ends_with(destination_.extension)) return Stored();
  Member member = Member::In(store_, ScanFile::From(file));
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
  ARROW_ASSIGN_OR_RAISE(const auto source, member.Open(sampling));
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
  const auto source = member.Open({.text = {.head_rows = 1}, .csv = {.delimiter = Delimiter()}});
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

Result<SchemaPtr> ExistingFolder::Admit(const FoundFile& file, const Stored& stored) {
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
  if (InfoOf(format).is_text) return stored.schema;
  const bool is_like_last = last_checked_ && !stored.is_placeholder &&
                            last_checked_->Equals(*stored.schema, /*check_metadata=*/true);
  if (is_like_last) return last_whole_;
  ARROW_ASSIGN_OR_RAISE(const auto whole, WithPartitionColumns(*stored.schema, partitions));
  const bool is_untyped = LacksTypesOf(partitions, *stored.schema);
  has_untyped_partitions_ |= is_untyped;
  ARROW_RETURN_NOT_OK(CheckTypes(is_untyped ? *stored.schema : *whole, *schema_, file.path));
  last_checked_ = stored.schema;
  return last_whole_ = whole;
}

Status ExistingFolder::CheckSample(const InputPtr& added) const {
  ARROW_ASSIGN_OR_RAISE(const auto source, OpenInput(added, Sampling()));
  for (const auto& [file, schema] : files_) {
    if (schema) ARROW_RETURN_NOT_OK(CheckTypes(*schema, *source->schema(), file.path));
  }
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
    own += (field ? OwnFolderName(partition, DecodedType(field->type())) : name) + "/";
    in_use += name + "/";
    names_in_use_[own].insert(in_use);
  }
}

Result<std::string> ExistingFolder::NameInUse(const std::string& folders) const {
  for (size_t end = folders.size(); end > 1; end = folders.rfind('/', end - 2) + 1) {
    const auto known = names_in_use_.find(folders.substr(0, end));
    if (known == names_in_use_.end()) continue;
    const std::set<std::string>& names = known->second;
    if (names.size() > 1 && end == folders.size() && destination_.adding == Adding::kPartitions) {
      return Refuse(
          arrow::StatusCode::TypeError, Quoted(*names.begin()), " and ", Quoted(*names.rbegin()),
          " are one partition, of which only one folder could be replaced; merge them first");
    }
    return names.contains(known->first) ? folders : *names.begin() + folders.substr(end);
  }
  return folders;
}

}  // namespace nested_arrow
