/* The work on monomials in F4: symbolic preprocessing, divisors, and the criteria for pairs. */
#include "kernel.h"

/* A bit for each of the first few powers of each unknown. A divisor's bits are among its multiple's. */
static uint64_t power_bits(const int32_t *exponents, int64_t size) {
  uint64_t bits = 0;
  int64_t each = size < 64 ? 64 / size : 1;
  for (int64_t i = 0; i < size; i++) {
    int64_t set = exponents[i] < each ? exponents[i] : each;
    if (set > 0) bits |= UINT64_MAX >> (64 - set) << (i * each % 64);
  }
  return bits;
}

INLINE int divides(const int32_t *divisor, const int32_t *multiple, int64_t size) {
  int fails = 0;
  for (int64_t i = 0; i < size; i++) fails |= divisor[i] > multiple[i];
  return !fails;
}

static int32_t first_divisor(const int32_t *monomial, int64_t size, int64_t count, const int32_t *divisors,
                             const uint64_t *bits) {
  uint64_t absent = ~power_bits(monomial, size);
  for (int64_t k = 0; k < count; k++)
    if (!(bits[k] & absent) && divides(divisors + k * size, monomial, size)) return (int32_t)k;
  return -1;
}

EXPORT void summarise(int64_t size, int64_t count, const int32_t *monomials, uint64_t *bits) {
  for (int64_t k = 0; k < count; k++) bits[k] = power_bits(monomials + k * size, size);
}

EXPORT void first_divisors(int64_t size, int64_t count, const int32_t *monomials, int64_t divisor_count,
                           const int32_t *divisors, const uint64_t *bits, int32_t *found) {
  for (int64_t k = 0; k < count; k++)
    found[k] = first_divisor(monomials + k * size, size, divisor_count, divisors, bits);
}

typedef struct {
  int64_t size, words;
  /* The store: each polynomial's terms, each term's monomial, and their exponents and keys. A key tells
     monomials apart, and that of a product is the sum. */
  const int64_t *starts;
  const int32_t *terms, *stored_exponents;
  const uint64_t *stored_keys;
  /* The reducers to choose from, the preferred ones first. */
  int64_t basis_count;
  const int32_t *basis, *leads;
  const uint64_t *lead_bits;
  /* The monomials met so far, and a hash table of their numbers plus 1 with 2^slot_bits places. */
  int64_t monomial_count, monomial_room, slot_bits, hashed;
  int32_t *exponents, *slots;
  uint64_t *keys;
  /* The rows: a polynomial, and the monomial that it must lead with. There is room for one more per monomial.
   */
  int64_t row_count, rows_done;
  int32_t *row_polynomials, *row_leads;
  /* Each row's monomials, one row after another. */
  int64_t entry_count, entry_room;
  int32_t *entries;
  uint64_t *shift, *key; /* scratch space, of `words` each */
} Preprocessing;

INLINE int32_t *slot_of(const Preprocessing *p, const uint64_t *key, int64_t words) {
  uint64_t hash = 0, last = ((uint64_t)1 << p->slot_bits) - 1;
  for (int64_t w = 0; w < words; w++) hash = (hash + key[w]) * 0x9E3779B97F4A7C15u;
  for (hash >>= 64 - p->slot_bits;; hash = (hash + 1) & last) {
    int32_t *slot = p->slots + hash;
    uint64_t differs = 0;
    if (!*slot) return slot;
    for (int64_t w = 0; w < words; w++) differs |= key[w] ^ p->keys[(*slot - 1) * words + w];
    if (!differs) return slot;
  }
}

/* The last monomial has its exponents and key. If it has a reducer, that becomes a row. */
static void admit(Preprocessing *p, int32_t *slot) {
  int32_t number = (int32_t)p->hashed++;
  *slot = number + 1;
  int32_t reducer =
      first_divisor(p->exponents + number * p->size, p->size, p->basis_count, p->leads, p->lead_bits);
  if (reducer >= 0)
    p->row_polynomials[p->row_count] = p->basis[reducer], p->row_leads[p->row_count++] = number;
}

INLINE void list_row(Preprocessing *p, int64_t words, const int32_t *terms, int64_t length, int64_t lead) {
  int64_t size = p->size;
  uint64_t lone_shift, lone_key, *shift = words == 1 ? &lone_shift : p->shift,
                                 *key = words == 1 ? &lone_key : p->key;
  int32_t *entries = p->entries + p->entry_count;
  for (int64_t w = 0; w < words; w++)
    shift[w] = p->keys[lead * words + w] - p->stored_keys[terms[0] * words + w];
  for (int64_t k = 0; k < length; k++) {
    for (int64_t w = 0; w < words; w++) key[w] = shift[w] + p->stored_keys[terms[k] * words + w];
    int32_t *slot = slot_of(p, key, words);
    if (!*slot) {
      int64_t number = p->monomial_count++;
      for (int64_t w = 0; w < words; w++) p->keys[number * words + w] = key[w];
      for (int64_t i = 0; i < size; i++)
        p->exponents[number * size + i] = p->exponents[lead * size + i] -
                                          p->stored_exponents[terms[0] * size + i] +
                                          p->stored_exponents[terms[k] * size + i];
      admit(p, slot);
    }
    entries[k] = *slot - 1;
  }
  p->entry_count += length;
}

/* Enters the monomials that the table has lost by growing, or has not yet seen. */
EXPORT void rehash(Preprocessing *p) {
  for (int64_t number = 0; number < p->monomial_count; number++) {
    int32_t *slot = slot_of(p, p->keys + number * p->words, p->words);
    if (number < p->hashed)
      *slot = (int32_t)number + 1;
    else
      admit(p, slot);
  }
}

/* Lists rows until all are done, or the next might not fit. Returns that row's length, or 0. */
EXPORT int64_t preprocess(Preprocessing *p) {
  for (; p->rows_done < p->row_count; p->rows_done++) {
    const int64_t *start = p->starts + p->row_polynomials[p->rows_done];
    int64_t length = start[1] - start[0];
    if (p->monomial_count + length > p->monomial_room || p->entry_count + length > p->entry_room)
      return length;
    if (p->words == 1)
      list_row(p, 1, p->terms + *start, length, p->row_leads[p->rows_done]);
    else
      list_row(p, p->words, p->terms + *start, length, p->row_leads[p->rows_done]);
  }
  return 0;
}

EXPORT void renumber(int64_t count, int32_t *entries, const int32_t *numbers) {
  for (int64_t k = 0; k < count; k++) entries[k] = numbers[entries[k]];
}

typedef struct {
  int64_t size;
  const int32_t *leads; /* of every stored polynomial */
  int64_t active_count, pair_count;
  int32_t *active, *members,
      *lcms; /* (pairs, 2) and (pairs, size), with room for one more per active polynomial */
  uint64_t *lcm_bits;
  int32_t *ranks; /* scratch space, for each active polynomial */
} Pairs;

INLINE int is_lcm(const int32_t *lcm, const int32_t *a, const int32_t *b, int64_t size) {
  int differs = 0;
  for (int64_t i = 0; i < size; i++) differs |= lcm[i] != (a[i] > b[i] ? a[i] : b[i]);
  return !differs;
}

/* Drops the pairs that the new lead shows to be needless, by Buchberger's chain criterion. */
static void drop_chained(Pairs *p, const int32_t *lead) {
  int64_t size = p->size;
  uint64_t bits = power_bits(lead, size);
  for (int64_t k = p->pair_count - 1; k >= 0; k--) {
    int32_t *lcm = p->lcms + k * size, *members = p->members + 2 * k;
    if ((bits & ~p->lcm_bits[k]) || !divides(lead, lcm, size) ||
        is_lcm(lcm, lead, p->leads + members[0] * size, size) ||
        is_lcm(lcm, lead, p->leads + members[1] * size, size))
      continue;
    int64_t last = --p->pair_count;
    memmove(lcm, p->lcms + last * size, (size_t)size * sizeof *lcm);
    memmove(members, p->members + 2 * last, 2 * sizeof *members);
    p->lcm_bits[k] = p->lcm_bits[last];
  }
}

/* Adds the new polynomial's pairs whose lcm no other's divides. Among equal ones a coprime pair goes first:
   it makes the others needless, and is needless itself. A pair's rank is twice its degree, plus 1 unless it
   is coprime. */
static void add_minimal(Pairs *p, int32_t added) {
  int64_t size = p->size, first = p->pair_count, count = first;
  const int32_t *lead = p->leads + added * size;
  int32_t rank = INT32_MAX, following;
  for (int64_t k = 0; k < p->active_count; k++) {
    const int32_t *other = p->leads + p->active[k] * size;
    int32_t degree = 0, overlaps = 0;
    for (int64_t i = 0; i < size; i++)
      degree += lead[i] > other[i] ? lead[i] : other[i], overlaps |= (lead[i] > 0) & (other[i] > 0);
    p->ranks[k] = 2 * degree + overlaps;
    if (p->ranks[k] < rank) rank = p->ranks[k];
  }
  for (; rank < INT32_MAX; rank = following) {
    following = INT32_MAX;
    for (int64_t k = 0; k < p->active_count; k++) {
      if (p->ranks[k] > rank && p->ranks[k] < following) following = p->ranks[k];
      if (p->ranks[k] != rank) continue;
      const int32_t *other = p->leads + p->active[k] * size;
      int32_t *lcm = p->lcms + count * size;
      for (int64_t i = 0; i < size; i++) lcm[i] = lead[i] > other[i] ? lead[i] : other[i];
      if (first_divisor(lcm, size, count - first, p->lcms + first * size, p->lcm_bits + first) >= 0) continue;
      p->lcm_bits[count] = power_bits(lcm, size);
      p->members[2 * count] = p->active[k], p->members[2 * count++ + 1] = rank % 2 ? added : -1;
    }
  }
  for (int64_t k = first; k < count; k++) {
    if (p->members[2 * k + 1] < 0) continue;
    memmove(p->lcms + p->pair_count * size, p->lcms + k * size, (size_t)size * sizeof *p->lcms);
    memmove(p->members + 2 * p->pair_count, p->members + 2 * k, 2 * sizeof *p->members);
    p->lcm_bits[p->pair_count++] = p->lcm_bits[k];
  }
}

/* Gebauer and Möller's update, for the polynomials from `added` up to `end` while there is room for `room`
   pairs. No active lead divides theirs. Returns the first that it has not taken in. */
EXPORT int64_t add_to_basis(Pairs *p, int64_t added, int64_t end, int64_t room) {
  for (; added < end && p->pair_count + p->active_count <= room; added++) {
    const int32_t *lead = p->leads + added * p->size;
    int64_t kept = 0;
    drop_chained(p, lead), add_minimal(p, (int32_t)added);
    for (int64_t k = 0; k < p->active_count; k++)
      if (!divides(lead, p->leads + p->active[k] * p->size, p->size)) p->active[kept++] = p->active[k];
    p->active[kept] = (int32_t)added, p->active_count = kept + 1;
  }
  return added;
}
