// Part of libverge.so alone: stops C++ code that was built for 1.0.0. The dynamic loader refuses
// that of any later release by its symbol versions, but 1.0.0 had none, and binds to anything.
//
// The check is the resolver of an indirect function, which the loader calls while it relocates this
// library. That is before any initializer, and before the loader can give up on some other symbol
// of the program with no word of the cause. Neither the C library nor a sanitizer is ready by then,
// so the check calls nothing but syscall. tools/lay_out has the flags that this takes.
#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/syscall.h>

#ifndef VERGE_RELEASE
#define VERGE_RELEASE ""
#define VERGE_SONAME ""
#endif

long syscall(long number, ...);

typedef const struct link_map* Object;

// What follows `start` in `text`; null if it starts otherwise.
static const char* After(const char* start, const char* text) {
  for (; *start != '\0'; ++start, ++text) {
    if (*text != *start) return NULL;
  }
  return text;
}

// The value of an entry in the dynamic section; 0 if there is none.
static size_t Value(Object object, long tag) {
  for (const ElfW(Dyn)* entry = object->l_ld; entry && entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == tag) return entry->d_un.d_val;
  }
  return 0;
}

// The loader makes these addresses absolute, unless the section is read-only.
static const void* Table(Object object, long tag) {
  const size_t address = Value(object, tag);
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return (const void*)(address < object->l_addr ? object->l_addr + address : address);
}

// Whether an entry with `tag` is this library's soname.
static bool NamesVerge(Object object, long tag) {
  const char* strings = Table(object, DT_STRTAB);
  for (const ElfW(Dyn)* entry = object->l_ld; entry && entry->d_tag != DT_NULL; ++entry) {
    const char* rest =
        entry->d_tag == tag ? After(VERGE_SONAME, strings + entry->d_un.d_val) : NULL;
    if (rest && *rest == '\0') return true;
  }
  return false;
}

// Whether it takes a name in the namespace verge from elsewhere, and has no mark of a release.
static bool UsesUnmarkedCpp(Object object) {
  static const long tables[][2] = {{DT_RELA, DT_RELASZ}, {DT_JMPREL, DT_PLTRELSZ}};
  if (Value(object, DT_RELA) == 0) return false;
  const char* strings = Table(object, DT_STRTAB);
  const ElfW(Sym)* symbols = Table(object, DT_SYMTAB);
  bool uses = false;
  for (int table = 0; table < 2; ++table) {
    const ElfW(Rela)* relocations = Table(object, tables[table][0]);
    for (size_t k = 0; k < Value(object, tables[table][1]) / sizeof *relocations; ++k) {
      const ElfW(Sym)* symbol = &symbols[ELF64_R_SYM((Elf64_Xword)relocations[k].r_info)];
      const char* name = strings + symbol->st_name;
      if (After("needs_verge_", name)) return false;
      if (symbol->st_shndx != SHN_UNDEF) continue;
      uses = uses || After("_ZN5verge", name) || After("_ZNK5verge", name);
    }
  }
  return uses;
}

static void Say(const char* text) {
  size_t length = 0;
  while (text[length] != '\0') ++length;
  syscall(SYS_write, 2L, text, length);
}

static void Nothing(void) {}

static void (*CheckLoadedObjects(void))(void) {
  // Of several copies of Verge in a process, the first serves all that ask for the soname.
  Object first = _r_debug.r_map;
  while (first && !NamesVerge(first, DT_SONAME)) first = first->l_next;
  if (!first || first->l_ld != _DYNAMIC) return Nothing;
  for (Object object = _r_debug.r_map; object; object = object->l_next) {
    if (!NamesVerge(object, DT_NEEDED) || !UsesUnmarkedCpp(object)) continue;
    Say("error: ");
    Say(object->l_name[0] != '\0' ? object->l_name : "this program");
    Say(" was built for Verge 1.0.0, but ");
    Say(first->l_name);
    Say(" is Verge " VERGE_RELEASE "; C++ code must be built again for each release\n");
    syscall(SYS_exit_group, 127L);
  }
  return Nothing;
}

static void Check(void) __attribute__((ifunc("CheckLoadedObjects")));
__attribute__((used)) static void (*const check_at_load)(void) = Check;
