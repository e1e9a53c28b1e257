// How the fields of a file lie in its columns, worked out once for all its row groups.
#pragma once

#include "formats/parquet/decode/arrays.h"
#include "formats/parquet/file.h"

namespace nested_arrow::parquet_decode {

struct Layout {
  struct Leaf {
    const ParquetLeaf* described;
    LeafForm form;
    // It makes the nodes from the first up to its own: those that no leaf before it is in. So the
    // offsets of a list are made once, however many leaves share them.
    size_t first_node, node;
  };

  explicit Layout(ParquetFile file);
  Layout(const Layout&) = delete;

  const ParquetFile file;
  // Parents come before their children.
  std::vector<Node> nodes;
  std::vector<Leaf> leaves;
  // For each top-level field, whether it has nodes.
  std::vector<bool> is_decoded;
  // The file with only the other fields, which are left to libparquet.
  std::optional<ParquetFile> rest;

 private:
  bool Add(const FieldPtr& field, Node parent, const ParquetLeaf*& next);
};

}  // namespace nested_arrow::parquet_decode
