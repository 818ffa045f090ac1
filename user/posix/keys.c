// Thread-specific data.
#include "layer.h"

enum { DESTRUCTOR_ROUNDS = 4 };

static struct __mutex lock; // guards making and deleting keys
static struct key {
    unsigned era; // odd while the key is in use; a value from another era counts as NULL
    void (*destructor)(void *);
} keys[PTHREAD_KEYS_MAX];

static _Thread_local struct specific {
    unsigned era;
    void *value;
} specifics[PTHREAD_KEYS_MAX];

static bool is_in_use(pthread_key_t key)
{
    return key < PTHREAD_KEYS_MAX && keys[key].era % 2;
}

static void *value_of(pthread_key_t key)
{
    return is_in_use(key) && specifics[key].era == keys[key].era ? specifics[key].value : NULL;
}

int pthread_key_create(pthread_key_t *made, void (*destructor)(void *))
{
    pthread_key_t key = 0;

    baton_mutex_lock(&lock);
    while (is_in_use(key))
        key++;
    if (key < PTHREAD_KEYS_MAX) {
        keys[key] = (struct key){keys[key].era + 1, destructor};
        *made = key;
    }
    baton_mutex_unlock(&lock);
    return key < PTHREAD_KEYS_MAX ? 0 : EAGAIN;
}

int pthread_key_delete(pthread_key_t key)
{
    baton_mutex_lock(&lock);
    const bool valid = is_in_use(key);
    if (valid)
        keys[key].era++;
    baton_mutex_unlock(&lock);
    return valid ? 0 : EINVAL;
}

int pthread_setspecific(pthread_key_t key, const void *value)
{
    if (!is_in_use(key))
        return EINVAL;
    specifics[key] = (struct specific){keys[key].era, (void *)value};
    return 0;
}

void *pthread_getspecific(pthread_key_t key)
{
    return value_of(key);
}

// A destructor may set values again.
void layer_destroy_specifics(void)
{
    for (int round = 0; round < DESTRUCTOR_ROUNDS; round++) {
        for (pthread_key_t key = 0; key < PTHREAD_KEYS_MAX; key++) {
            void *value = value_of(key);
            if (value && keys[key].destructor) {
                specifics[key].value = NULL;
                keys[key].destructor(value);
            }
        }
    }
}
