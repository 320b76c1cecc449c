/* Changes and commands for a running node: checked by the sender, carried out by the node. */
#include <stdlib.h>

#include "core/fail.h"
#include "core/graph/internal.h"
#include "core/suggest.h"

static entrain_status post(entrain_node *node, letter content, const char *argument,
                           entrain_error *error)
{
    if (node->stage == NODE_RETIRED)
        return entrain_fail(error, ENTRAIN_FAILED, "%s has already finished", node->name);
    size_t size = strlen(argument) + 1;
    letter *sent = malloc(sizeof *sent + size);
    if (!sent)
        return fail_memory(error);
    *sent = content;
    memcpy(sent->argument, argument, size);
    letter *newest = atomic_load(&node->letters);
    do
        sent->next = newest;
    while (!atomic_compare_exchange_weak(&node->letters, &newest, sent));
    entrain_node_wake(node);
    return ENTRAIN_OK;
}

entrain_status entrain_node_change(entrain_node *node, const char *name, const char *value,
                                   entrain_error *error)
{
    letter change = {.option = option_find(node->type, name)};
    if (!change.option)
        return option_fail_unknown(node, name, error);
    if (!(change.option->flags & ENTRAIN_OPTION_LIVE))
        return node_refuse(node, error, "%s cannot change while running; set it at the start",
                           name);
    TRY(option_parse(node, change.option, value, &change.value, error));
    return post(node, change, "", error);
}

entrain_status entrain_node_send(entrain_node *node, const char *name, const char *argument,
                                 entrain_error *error)
{
    suggestion names = {.wanted = name};
    EACH_ENTRY (command, node->type->commands) {
        if (node->type->command && strcmp(command->name, name) == 0)
            return post(node, (letter){.command = command->name}, argument ? argument : "", error);
        suggestion_offer(&names, command->name);
    }
    return node_refuse(node, error, "has no command \"%s\"; %s", name, suggestion_text(&names));
}

static letter *take_oldest_first(entrain_node *node)
{
    letter *oldest = NULL;
    for (letter *next, *at = atomic_exchange(&node->letters, NULL); at; at = next) {
        next = at->next;
        at->next = oldest;
        oldest = at;
    }
    return oldest;
}

static void swap_setting(entrain_node *node, letter *change)
{
    setting *current = &node->settings[change->option - node->type->options];
    pthread_mutex_lock(&node->graph->lock);
    setting before = *current;
    *current = change->value;
    pthread_mutex_unlock(&node->graph->lock);
    change->value = before;
}

static entrain_status carry_out(entrain_node *node, letter *received, entrain_error *error)
{
    if (received->command)
        return node->type->command(node, received->command, received->argument, error);
    swap_setting(node, received);
    entrain_status status = node->type->update ? node->type->update(node, error) : ENTRAIN_OK;
    if (status != ENTRAIN_OK)
        swap_setting(node, received);
    return status;
}

void letters_deliver(entrain_node *node)
{
    if (!atomic_load(&node->letters))
        return;
    for (letter *next, *received = take_oldest_first(node); received; received = next) {
        entrain_error error = {0};
        if (carry_out(node, received, &error) != ENTRAIN_OK)
            entrain_node_warn(node, "%s", error.message);
        next = received->next;
        free(received);
    }
}

void letters_free(entrain_node *node)
{
    for (letter *next, *unread = take_oldest_first(node); unread; unread = next) {
        next = unread->next;
        free(unread);
    }
}
