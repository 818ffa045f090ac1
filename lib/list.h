// A circular, doubly linked list whose links live inside the things listed, so that adding never
// allocates. The head is a link too. A removed link points to itself: removing it again is safe.
#pragma once

#include "lib/base.h"

struct list {
    struct list *next, *prev;
};

#define LIST_INIT(head)  \
    {                    \
        &(head), &(head) \
    }

// Visits each `type` on a list. The body may remove the current item.
#define list_for_each(item, head, type, member)                               \
    for (type *item = container_of((head)->next, type, member), *item##_next; \
         &item->member != (head) &&                                           \
         (item##_next = container_of(item->member.next, type, member), true); \
         item = item##_next)

#define list_first(head, type, member) \
    (list_empty(head) ? NULL : container_of((head)->next, type, member))

static inline void list_init(struct list *head)
{
    head->next = head->prev = head;
}

static inline bool list_empty(const struct list *head)
{
    return head->next == head;
}

static inline void list_insert_after(struct list *place, struct list *link)
{
    link->prev = place;
    link->next = place->next;
    place->next->prev = link;
    place->next = link;
}

static inline void list_push_front(struct list *head, struct list *link)
{
    list_insert_after(head, link);
}

static inline void list_push_back(struct list *head, struct list *link)
{
    list_insert_after(head->prev, link);
}

static inline void list_remove(struct list *link)
{
    link->prev->next = link->next;
    link->next->prev = link->prev;
    list_init(link);
}
