/* Assertions about the layout of a struct, in C11 and in C++. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include <assert.h>
#include <stddef.h>

#define AT(type, member, offset, bytes)                                                          \
  static_assert(                                                                                 \
      offsetof(struct type, member) == (offset) && sizeof(((struct type*)0)->member) == (bytes), \
      #member)
#define SIZE(type, bytes) static_assert(sizeof(struct type) == (bytes), #type)

#endif /* LAYOUT_H */
