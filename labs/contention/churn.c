// churn: a process on each CPU takes memory and gives it back. They share nothing, or so it seems.
#include "churn.h"

int main(void)
{
    on_every_cpu(churn_heap);
    return 0;
}
