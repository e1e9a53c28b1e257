#include "formats/parquet/decode/leaf_reader.h"

#include <bit>

#include "base/simd.h"
#include "formats/parquet/decode/level_masks.h"

namespace nested_arrow::parquet_decode {
namespace {

int LevelWidth(int highest) { return std::bit_width<unsigned>(highest); }

Status ReadLevels(HybridDecoder& decoder, int count, int highest, uint8_t* out) {
  if (highest == 0) return Status::OK();
  ARROW_RETURN_NOT_OK(decoder.Read(count, out));
  const int found = Vectorized([=] {
    uint8_t most = 0;
    for (int i = 0; i < count; ++i) most = std::max(most, out[i]);
    return most;
  });
  return found <= highest ? Status::OK() : Status::Invalid("a level is deeper than its column");
}

// 64 bits from any position.
uint64_t BitsAt(const uint8_t* bits, int64_t position) {
  const uint8_t* at = bits + position / 8;
  const int shift = position % 8;
  return LoadUnaligned<uint64_t>(at) >> shift | uint64_t{at[8]} << 1 << (63 - shift);
}

// The entries of the chosen rows. `chosen` has a bit for each of `starts`, and `continues` says
// whether the row that began before them is chosen.
uint64_t EntriesOfRows(uint64_t starts, uint64_t chosen, bool continues) {
  if (starts == ~uint64_t{0}) return chosen;
  uint64_t firsts = 0;
  for (uint64_t rest = starts; chosen; chosen >>= 1, rest &= rest - 1)
    firsts |= rest & -rest & -(chosen & 1);
  // A carry runs from each first entry through the others of its row.
  return firsts | (~starts & ~(~starts + (firsts << 1 | continues)));
}

}  // namespace

Result<LeafData> LeafReader::Read(const RowChoice& rows, Allowance* allowance) {
  LeafData out(pool_, allowance);
  out.values.keep_codes = form_.keep_codes;
  if (form_.values.width == 0) {
    ARROW_ASSIGN_OR_RAISE(uint8_t* const zero, out.values.offsets.Extend(4, 1));
    std::memset(zero, 0, 4);
  }
  const double total = rows.spans.size();
  int64_t done = 0;
  const std::function<Status(Stretch)> append = [&](Stretch stretch) {
    out.values.progress = (done += stretch.rows) / total;
    return rows.bits ? AppendChosen(stretch, rows, out) : AppendAll(stretch, out);
  };
  for (const auto [begin, end] : rows.spans.ranges()) {
    ARROW_RETURN_NOT_OK(SkipTo(begin));
    ARROW_RETURN_NOT_OK(Walk(end, append));
  }
  return out;
}

Status LeafReader::SkipTo(int64_t row) {
  ARROW_ASSIGN_OR_RAISE(const auto first_row, pages_.JumpToward(row));
  if (first_row) row_ = *first_row, DropPage();
  // Without lists, a header says how many rows its page has.
  const int64_t in_page = page_left_ + size_ - at_;
  if (form_.max_repetition == 0 && row_ + in_page <= row) {
    row_ += in_page;
    for (DropPage(); row_ < row && page_left_ == 0;) {
      ARROW_ASSIGN_OR_RAISE(const auto page, pages_.Next());
      if (!page) break;
      if (row_ + page->header.count > row) {
        ARROW_RETURN_NOT_OK(OpenPage(*page));
      } else {
        row_ += page->header.count;
      }
    }
  }
  return Walk(row, [&](Stretch stretch) { return values_passed_ += stretch.values, Status::OK(); });
}

Status LeafReader::Walk(int64_t end, const std::function<Status(Stretch)>& visit) {
  // With lists, only the start of another row shows that the last has ended.
  while (row_ < end || form_.max_repetition > 0) {
    if (at_ == size_) {
      ARROW_ASSIGN_OR_RAISE(const bool more, NextBlock());
      if (!more) break;
    }
    const Stretch stretch = Vectorized([&] { return Measure(std::max<int64_t>(end - row_, 0)); });
    if (stretch.entries == 0) break;
    ARROW_RETURN_NOT_OK(visit(stretch));
    at_ += stretch.entries;
    row_ += stretch.rows;
  }
  return row_ == end ? Status::OK() : Status::Invalid("it ends after ", row_, " rows");
}

inline LeafReader::Stretch LeafReader::Measure(int64_t max_rows) const {
  Stretch out;
  for (int i = at_; i < size_; i += 64) {
    uint64_t inside = FirstBits(size_ - i), starts = ~AtLeast(repetition_ + i, 1) & inside;
    const bool is_last = out.rows + CountBits(starts) > max_rows;
    if (is_last) {
      uint64_t beyond = starts;
      for (int64_t k = out.rows; k < max_rows; ++k) beyond &= beyond - 1;
      inside = (beyond - 1) & ~beyond;
    }
    out.entries += CountBits(inside);
    out.rows += CountBits(starts & inside);
    out.values += CountBits(AtLeast(definition_ + i, form_.max_definition) & inside);
    if (is_last) break;
  }
  return out;
}

Status LeafReader::AppendAll(Stretch stretch, LeafData& out) {
  return Append(definition_ + at_, repetition_ + at_, stretch.entries,
                {stretch.values, stretch.values}, out);
}

Status LeafReader::AppendChosen(Stretch stretch, const RowChoice& rows, LeafData& out) {
  uint8_t definition[kBlock], repetition[kBlock];
  uint16_t picks[kBlock + 1];
  const uint8_t* const bits = rows.bits->data();
  const auto [entries, kept] = Vectorized([&] {
    int chosen = 0, picked = 0, values = 0;
    int64_t row = row_ - rows.origin;
    for (int i = at_, end = at_ + stretch.entries; i < end; i += 64) {
      const uint64_t inside = FirstBits(end - i), starts = ~AtLeast(repetition_ + i, 1) & inside;
      const uint64_t present = AtLeast(definition_ + i, form_.max_definition) & inside;
      const uint64_t wanted =
          EntriesOfRows(starts, BitsAt(bits, row) & FirstBits(CountBits(starts)),
                        row > 0 && bit_util::GetBit(bits, row - 1));
      ForEachBit(wanted & inside, [&](int k, uint64_t below) {
        definition[chosen] = definition_[i + k];
        repetition[chosen++] = repetition_[i + k];
        picks[picked] = values + CountBits(present & below);
        picked += present >> k & 1;
      });
      row += CountBits(starts);
      values += CountBits(present);
    }
    return std::pair(chosen, picked);
  });
  return Append(definition, repetition, entries, {stretch.values, kept, picks}, out);
}

Status LeafReader::Append(const uint8_t* definition, const uint8_t* repetition, int entries,
                          Take take, LeafData& out) {
  if (form_.max_definition > 0) {
    ARROW_ASSIGN_OR_RAISE(uint8_t* const room, out.definition.Extend(entries, out.values.progress));
    std::memcpy(room, definition, entries);
  }
  if (form_.max_repetition > 0) {
    ARROW_ASSIGN_OR_RAISE(uint8_t* const room, out.repetition.Extend(entries, out.values.progress));
    std::memcpy(room, repetition, entries);
  }
  out.entries += entries;
  if (take.kept == 0) return values_passed_ += take.count, Status::OK();
  if (!values_) ARROW_RETURN_NOT_OK(OpenValues());
  if (values_passed_ > 0) ARROW_RETURN_NOT_OK(values_->Skip(std::exchange(values_passed_, 0)));
  return values_->Read(take, out.values);
}

Result<bool> LeafReader::NextBlock() {
  const bool is_first_of_rows = row_ == 0;
  std::optional<PagePlace> opened;
  while (page_left_ == 0) {
    DropPage();
    ARROW_ASSIGN_OR_RAISE(const auto page, pages_.Next());
    if (!page) return false;
    if (page->header.count > 0) ARROW_RETURN_NOT_OK(OpenPage(*page));
    opened = {page->offset - page->header.size, row_, page->entries_before};
  }
  at_ = 0;
  size_ = std::min<int64_t>(page_left_, kBlock);
  page_left_ -= size_;
  ARROW_RETURN_NOT_OK(ReadLevels(repetitions_, size_, form_.max_repetition, repetition_));
  ARROW_RETURN_NOT_OK(ReadLevels(definitions_, size_, form_.max_definition, definition_));
  if (is_first_of_rows && repetition_[0] != 0) return Status::Invalid("it starts inside a row");
  if (opened && repetition_[0] == 0 && (found_.empty() || found_.back().offset < opened->offset))
    found_.push_back(*opened);
  return true;
}

Status LeafReader::OpenPage(const Page& page) {
  const PageHeader& header = page.header;
  ARROW_ASSIGN_OR_RAISE(page_, pages_.Load(page));
  encoding_ = header.encoding;
  page_left_ = header.count;
  if (header.kind == parquet::PageType::DATA_PAGE_V2) {
    repetitions_ = {page_.levels.first(header.repetition_bytes), LevelWidth(form_.max_repetition)};
    definitions_ = {page_.levels.last(header.definition_bytes), LevelWidth(form_.max_definition)};
    return Status::OK();
  }
  const auto open = [&](int highest, int encoding, HybridDecoder& decoder,
                        PoolVector<uint8_t>& repacked) {
    if (highest == 0) return Status::OK();
    if (encoding == parquet::Encoding::BIT_PACKED) {
      return HybridDecoder::TakeBitPacked(page_.body, LevelWidth(highest), header.count, repacked)
          .Value(&decoder);
    }
    if (encoding != parquet::Encoding::RLE)
      return Status::Invalid("levels have the encoding ", encoding);
    return HybridDecoder::TakeSized(page_.body, LevelWidth(highest)).Value(&decoder);
  };
  ARROW_RETURN_NOT_OK(
      open(form_.max_repetition, header.repetition_encoding, repetitions_, repacked_[0]));
  return open(form_.max_definition, header.definition_encoding, definitions_, repacked_[1]);
}

Status LeafReader::OpenValues() {
  if (UsesDictionary(encoding_) && !dictionary_ && pages_.dictionary()) {
    const Page& page = *pages_.dictionary();
    ARROW_ASSIGN_OR_RAISE(PageBytes bytes, pages_.Load(page));
    ARROW_ASSIGN_OR_RAISE(dictionary_,
                          Dictionary::Make(form_.values, page.header, std::move(bytes), pool_));
  }
  return ValueDecoder::Make(form_.values, encoding_, page_.body,
                            dictionary_ ? &*dictionary_ : nullptr, pool_)
      .Value(&values_);
}

void LeafReader::DropPage() {
  values_ = nullptr;
  page_ = {};
  page_left_ = values_passed_ = at_ = size_ = 0;
}

}  // namespace nested_arrow::parquet_decode
