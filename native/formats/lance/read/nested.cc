#include <arrow/util/bitmap_ops.h>

#include "formats/lance/read/fields.h"
#include "nested/chunks.h"

namespace nested_arrow::lance {
namespace {

Status Disagree() { return Damaged("the columns of a field disagree on its length"); }

LayerBuffers TakeLayer(DecodedField& field) {
  LayerBuffers layer = std::move(field.outer.back());
  field.outer.pop_back();
  return layer;
}

// Fields that were added to a struct are in another file, which records the layers around them
// anew. As in Lance, a slot is there if either file has it. The nearest layers are last in both.
Status MergeLayers(std::vector<LayerBuffers>& layers, std::vector<LayerBuffers> others) {
  if (layers.size() < others.size()) layers.swap(others);
  for (size_t i = 1; i <= others.size(); ++i) {
    LayerBuffers &layer = layers[layers.size() - i], &other = others[others.size() - i];
    if (layer.length != other.length || (layer.offsets && !layer.offsets->Equals(*other.offsets))) {
      return Status::Invalid(
          "fields that were added to a list's items have lists of other lengths; ",
          "drop them with Lance");
    }
    if (!layer.validity || !other.validity) {
      layer.validity = nullptr;
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(layer.validity,
                          arrow::internal::BitmapOr(Pool(), layer.validity->data(), 0,
                                                    other.validity->data(), 0, layer.length, 0));
  }
  return Status::OK();
}

class ListScheduler final : public FieldScheduler {
 public:
  ListScheduler(TypePtr type, FieldSchedulerPtr items)
      : type_(std::move(type)),
        items_(std::move(items)),
        scale_(type_->id() == Type::FIXED_SIZE_LIST ? ListSize(*type_) : 1) {}

  int64_t num_rows() const override { return items_->num_rows() / scale_; }

  Density DensityAt(int64_t row) const override {
    Density density = items_->DensityAt(Times(row, scale_));
    density.row_bytes *= scale_;
    density.until = std::max(row + 1, density.until / scale_);
    return density;
  }

  Status ScheduleRanges(const Ranges& rows, IoBatch& io, Sink& sink) const override {
    // Under a fixed-size list, pages count each row once for every item.
    Ranges scaled = rows;
    for (Range& range : scaled) range = {Times(range.begin, scale_), Times(range.end, scale_)};
    Sink items;
    ARROW_RETURN_NOT_OK(items_->ScheduleRanges(scaled, io, items));
    sink.push_back([this, items = std::move(items)] { return Decode(items); });
    return Status::OK();
  }

 private:
  Result<DecodedField> Decode(const Sink& items) const {
    ARROW_ASSIGN_OR_RAISE(auto field, DecodeAll(items));
    if (field.outer.empty()) return Disagree();
    const LayerBuffers layer = TakeLayer(field);
    if (type_->id() == Type::MAP &&
        (field.array->GetNullCount() > 0 || field.array->child_data[0]->GetNullCount() > 0)) {
      return Damaged("a map holds a null entry or key");
    }
    arrow::BufferVector buffers{layer.validity};
    if (layer.offsets) buffers.push_back(layer.offsets);
    field.array = ArrayData::Make(type_, layer.length, std::move(buffers), {field.array});
    return field;
  }

  const TypePtr type_;
  const FieldSchedulerPtr items_;
  const int64_t scale_;
};

class StructScheduler final : public FieldScheduler {
 public:
  StructScheduler(TypePtr type, std::vector<FieldSchedulerPtr> children, int64_t num_rows,
                  int64_t max_bytes, bool never_null)
      : type_(std::move(type)),
        children_(std::move(children)),
        num_rows_(num_rows),
        max_bytes_(max_bytes),
        never_null_(never_null) {}

  int64_t num_rows() const override { return num_rows_; }

  Density DensityAt(int64_t row) const override {
    Density total{.leaves = 0};
    for (size_t i = 0; i < children_.size(); ++i) {
      const Density child =
          children_[i] ? children_[i]->DensityAt(row)
                       : Density{ValueShape::Of(*type_->field(i)->type()).slot_bits() / 8.0, 1, 0};
      total.row_bytes += child.row_bytes;
      total.leaves += child.leaves;
      total.until = std::min(total.until, child.until);
    }
    return total;
  }

  Status ScheduleRanges(const Ranges& rows, IoBatch& io, Sink& sink) const override {
    std::vector<Sink> children(children_.size());
    for (size_t i = 0; i < children.size(); ++i) {
      if (children_[i]) ARROW_RETURN_NOT_OK(children_[i]->ScheduleRanges(rows, io, children[i]));
    }
    sink.push_back([this, count = TotalSize(rows), children = std::move(children)] {
      return Decode(children, count);
    });
    return Status::OK();
  }

 private:
  Result<DecodedField> Decode(const std::vector<Sink>& children, int64_t rows) const {
    DataVector arrays(children.size());
    DecodedField out;
    std::optional<int64_t> length;
    for (size_t i = 0; i < children.size(); ++i) {
      if (!children_[i]) continue;
      ARROW_ASSIGN_OR_RAISE(auto child, DecodeAll(children[i]));
      if (!never_null_) ARROW_RETURN_NOT_OK(MergeLayers(out.outer, std::move(child.outer)));
      if (length.value_or(child.array->length) != child.array->length) return Disagree();
      length = child.array->length;
      arrays[i] = std::move(child.array);
    }
    const LayerBuffers layer =
        out.outer.empty() ? LayerBuffers{length.value_or(rows)} : TakeLayer(out);
    if (length && layer.length != *length) return Disagree();
    arrays.resize(type_->num_fields());
    for (int i = 0; i < type_->num_fields(); ++i) {
      if (arrays[i]) continue;
      ARROW_ASSIGN_OR_RAISE(
          arrays[i], FromDataBlock({.length = layer.length}, type_->field(i)->type(), max_bytes_));
    }
    out.array = ArrayData::Make(type_, layer.length, {layer.validity}, std::move(arrays));
    return out;
  }

  const TypePtr type_;
  const std::vector<FieldSchedulerPtr> children_;
  const int64_t num_rows_, max_bytes_;
  const bool never_null_;
};

}  // namespace

Result<DecodedField> DecodeAll(const FieldScheduler::Sink& decoders) {
  if (decoders.size() == 1) return decoders[0]();
  DataVector parts;
  for (const FieldDecoder& decoder : decoders) {
    ARROW_ASSIGN_OR_RAISE(auto part, decoder());
    parts.push_back(std::move(part.array));
  }
  ARROW_ASSIGN_OR_RAISE(auto whole, Concatenate(parts[0]->type, parts));
  return DecodedField{std::move(whole)};
}

FieldSchedulerPtr MakeListScheduler(TypePtr type, FieldSchedulerPtr items) {
  return std::make_shared<ListScheduler>(std::move(type), std::move(items));
}

FieldSchedulerPtr MakeStructScheduler(TypePtr type, std::vector<FieldSchedulerPtr> children,
                                      int64_t num_rows, int64_t max_bytes, bool never_null) {
  return std::make_shared<StructScheduler>(std::move(type), std::move(children), num_rows,
                                           max_bytes, never_null);
}

}  // namespace nested_arrow::lance
