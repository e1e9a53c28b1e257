#include "formats/lance/read/fragment.h"

#include "nested/unreadable.h"

namespace nested_arrow::lance {
namespace {

Status MixedVersions() {
  return Status::NotImplemented(
      "its list has fields in files of Lance 2.0 and of a later version; ",
      "compact the dataset with Lance");
}

// Builds the schedulers of the selected fields from the top down.
class Composer {
 public:
  Composer(const ColumnMap& columns, int64_t stored_rows, int64_t max_bytes)
      : columns_(columns), stored_rows_(stored_rows), max_bytes_(max_bytes) {}

  Result<FieldSchedulerPtr> ComposeRoot(const FieldNode& root, const Projection& projection,
                                        const TypePtr& type) {
    std::vector<FieldSchedulerPtr> columns;
    for (int i = 0; i < type->num_fields(); ++i) {
      const auto [node, part] = Child(root, projection, i);
      const std::string path = ChildPath("", *type, i);
      ARROW_ASSIGN_OR_RAISE(auto column, Compose(node, part, type->field(i)->type(), path));
      if (column && column->num_rows() != stored_rows_) {
        return Damaged(DescribePath(path), " has ", column->num_rows(), " rows, expected ",
                       stored_rows_);
      }
      columns.push_back(std::move(column));
    }
    return MakeStructScheduler(type, std::move(columns), stored_rows_, max_bytes_);
  }

 private:
  static std::pair<const FieldNode&, const Projection&> Child(const FieldNode& node,
                                                              const Projection& projection, int i) {
    if (projection.whole) return {node.children[i], projection};
    return {node.children[projection.children[i].index], projection.children[i]};
  }

  // Null if nothing of the field is stored in this fragment.
  Result<FieldSchedulerPtr> Compose(const FieldNode& node, const Projection& projection,
                                    const TypePtr& type, const std::string& path) {
    if (node.special_encoding) {
      return Status::NotImplemented(DescribePath(path), " has ", node.special_encoding,
                                    ", which is not supported; select the other columns");
    }
    layers_.push_back({type});
    auto scheduler = node.children.empty()
                         ? WithContext(ComposeLeaf(node, type, path), DescribePath(path))
                     : type->id() == Type::STRUCT ? ComposeStruct(node, projection, type, path)
                                                  : ComposeList(node, projection, type, path);
    layers_.pop_back();
    return scheduler;
  }

  Result<FieldSchedulerPtr> ComposeLeaf(const FieldNode& node, const TypePtr& type,
                                        const std::string& path) {
    const auto found = columns_.find(node.id);
    if (found == columns_.end()) return nullptr;
    const Column& column = found->second;
    const bool is_2_0 = column.file->version == Version::k2_0;
    if (is_2_0 != (offset_lists_ > 0) && lists_ > 0) return MixedVersions();
    const TypePtr stored = node.is_jsonb ? arrow::large_binary() : type;
    LeafPath around{.owned = 0, .shape = ValueShape::Of(*stored)};
    for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) {
      around.types.push_back(around.types.empty() ? stored : layer->type);
      if (layer->IsRecordedBy(*column.file)) continue;
      layer->files.push_back(column.file.get());
      ++around.owned;
    }
    ARROW_ASSIGN_OR_RAISE(auto leaf,
                          is_2_0 ? MakeArrayScheduler(column, stored, max_bytes_)
                                 : MakeLeafScheduler(column, std::move(around), max_bytes_));
    return is_witness_ ? leaf : MakeCheckedLeaf(std::move(leaf), type, node.is_jsonb, path);
  }

  Result<FieldSchedulerPtr> ComposeList(const FieldNode& node, const Projection& projection,
                                        const TypePtr& type, const std::string& path) {
    const auto column = columns_.find(node.id);
    const bool has_offsets =
        column != columns_.end() && column->second.file->version == Version::k2_0;
    if (lists_ > 0 && has_offsets != (offset_lists_ > 0)) return nullptr;
    const auto [item, part] = Child(node, projection, 0);
    ++lists_;
    offset_lists_ += has_offsets;
    ARROW_ASSIGN_OR_RAISE(auto items,
                          Compose(item, part, type->field(0)->type(), ChildPath(path, *type, 0)));
    --lists_;
    offset_lists_ -= has_offsets;
    if (!items) return nullptr;
    if (!has_offsets) return MakeListScheduler(type, std::move(items));
    return WithContext(MakeOffsetsScheduler(column->second, type, std::move(items), max_bytes_),
                       DescribePath(path));
  }

  Result<FieldSchedulerPtr> ComposeStruct(const FieldNode& node, const Projection& projection,
                                          const TypePtr& type, const std::string& path) {
    std::vector<FieldSchedulerPtr> children;
    FieldSchedulerPtr first;
    for (int i = 0; i < type->num_fields(); ++i) {
      const auto [child, part] = Child(node, projection, i);
      ARROW_ASSIGN_OR_RAISE(children.emplace_back(), Compose(child, part, type->field(i)->type(),
                                                             ChildPath(path, *type, i)));
      if (!first) first = children.back();
    }
    // Each file that holds a part of the struct has a say in where it is null, selected or not.
    for (size_t i = 0; !projection.whole && i < node.children.size(); ++i) {
      const FieldNode& other = node.children[i];
      while (const auto witness = FindWitness(other)) {
        const bool was_witness = std::exchange(is_witness_, true);
        ARROW_ASSIGN_OR_RAISE(auto child,
                              Compose(other, *witness, witness->Apply(other.field->type()), path));
        is_witness_ = was_witness;
        if (!child) break;
        if (!first) first = child;
        children.push_back(std::move(child));
      }
    }
    if (!first) return nullptr;
    const bool never_null = std::ranges::count(layers_.back().files, Version::k2_0, &File::version);
    return MakeStructScheduler(type, std::move(children), first->num_rows(), max_bytes_,
                               never_null);
  }

  // The way to a leaf in a file that has not yet had its say on the innermost layer.
  std::optional<Projection> FindWitness(const FieldNode& node) const {
    const DataType& type = *node.field->type();
    if (node.special_encoding || !WhyUnreadable(type).ok()) return std::nullopt;
    if (node.children.empty()) {
      const auto column = columns_.find(node.id);
      if (column == columns_.end() || layers_.back().IsRecordedBy(*column->second.file))
        return std::nullopt;
      return Projection{.whole = true};
    }
    for (size_t i = 0; i < node.children.size(); ++i) {
      auto part = FindWitness(node.children[i]);
      if (!part) continue;
      // A map cannot be without its keys or values.
      if (type.id() == Type::MAP)
        return CheckReadable(type).ok() ? std::optional(Projection{.whole = true}) : std::nullopt;
      part->index = i;
      return Projection{.children = {std::move(*part)}};
    }
    return std::nullopt;
  }

  const ColumnMap& columns_;
  const int64_t stored_rows_, max_bytes_;

  // A field, and the files from which some leaf already decodes its validity and offsets.
  struct Layer {
    TypePtr type;
    std::vector<const File*> files;

    bool IsRecordedBy(const File& file) const { return std::ranges::count(files, &file); }
  };
  // The fields from the column down to here.
  std::vector<Layer> layers_;
  // Whether this field is read only for its layers.
  bool is_witness_ = false;
  // How many of them are lists, and how many of those have a column of offsets, as in 2.0.
  int lists_ = 0, offset_lists_ = 0;
};

}  // namespace

Result<FragmentPtr> Fragment::Make(const FieldNode& root, const Projection& projection,
                                   const TypePtr& type, const ColumnMap& columns,
                                   int64_t stored_rows, const Ranges& deleted, int64_t max_bytes) {
  if (!deleted.empty() && deleted.back().end > stored_rows) {
    return Damaged("row ", deleted.back().end - 1, " is deleted from a fragment of ", stored_rows);
  }
  auto fragment = std::make_shared<Fragment>();
  ARROW_ASSIGN_OR_RAISE(
      fragment->scheduler_,
      Composer(columns, stored_rows, max_bytes).ComposeRoot(root, projection, type));
  fragment->live_ = Without({0, stored_rows}, deleted);
  for (const Range& range : fragment->live_)
    fragment->starts_.push_back(fragment->starts_.back() + range.size());
  return fragment;
}

Range Fragment::Locate(Range rows) const {
  const size_t i = std::ranges::upper_bound(starts_, rows.begin) - starts_.begin() - 1;
  const int64_t begin = live_[i].begin + rows.begin - starts_[i];
  return {begin, std::min(live_[i].end, begin + rows.size())};
}

}  // namespace nested_arrow::lance
