#include "analyses/midi/speech_gate.h"

/* When causal, a row counts only once it is this old. It has then all but surely arrived, so no
 * note waits for the classifier, and a replay still plays what the live run did. */
static const double GRACE_S = 0.03;
/* With hindsight, a moment is judged by the row that follows it. */
static const double ROW_S = 0.05;
static const double SINGING = 0.5;

entrain_status speech_gate_prepare(speech_gate *self, entrain_input *input, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    *self = (speech_gate){.input = input,
                          .voiced_at = entrain_field_index(info, "voiced"),
                          .singing_at = entrain_field_index(info, "singing")};
    if (info->untimed || self->voiced_at < 1 || self->singing_at < 1 ||
        (info->fields[self->voiced_at].flags | info->fields[self->singing_at].flags) &
            ENTRAIN_FIELD_TEXT)
        return entrain_fail(
            error, ENTRAIN_USAGE,
            "%s has no columns voiced and singing; connect a classify node as the gate",
            info->name);
    return ENTRAIN_OK;
}

void speech_gate_start(speech_gate *self, bool causal)
{
    self->shift_s = causal ? -GRACE_S : ROW_S;
}

bool speech_gate_catch_up(speech_gate *self, double time_s)
{
    const entrain_value *row;
    time_s += self->shift_s;
    while ((row = entrain_input_peek_row(self->input)) && row[0].number < time_s) {
        double singing = row[self->singing_at].number;
        bool open = self->changes % 2;
        if (row[self->voiced_at].number > 0 && (open ? singing < SINGING : singing >= SINGING))
            self->changed_s[self->changes++ % SPEECH_GATE_CHANGES] = row[0].number;
        entrain_input_read_row(self->input);
    }
    return entrain_input_time_s(self->input) >= time_s;
}

bool speech_gate_is_open(const speech_gate *self, double time_s)
{
    uint64_t changes = self->changes;
    while (changes > 0 && self->changes - changes < SPEECH_GATE_CHANGES &&
           self->changed_s[(changes - 1) % SPEECH_GATE_CHANGES] >= time_s + self->shift_s)
        changes--;
    return changes % 2;
}
