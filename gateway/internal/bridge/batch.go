package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"ucrigw/adapters"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// inboundBatch is one attempt to store a batch.
type inboundBatch struct {
	rules *Rules
	links batchLinks

	submissions []ucrm.Submission
	// submitted holds the input of each submission.
	submitted []*input
	failed    []failedInput

	ignored, echoed, stationToStation, salvaged uint64
}

type failedInput struct {
	*input
	fault *fault
}

func (batch *inboundBatch) send(ctx context.Context, session *ucrm.Session, inputs []input) error {
	for i := range inputs {
		if err := batch.add(ctx, session, &inputs[i]); err != nil {
			return err
		}
	}
	if len(batch.submissions) == 0 {
		return nil
	}
	results, err := session.Send(ctx, batch.submissions)
	for i, result := range results {
		if result.Refusal != nil {
			f := faultOf(&batch.submissions[i], "refused: "+cmp.Or(result.Refusal.Message, result.Refusal.Reason))
			f.cause, f.refusal = result.Refusal.Error(), result.Refusal
			batch.failed = append(batch.failed, failedInput{batch.submitted[i], f})
			continue
		}
		batch.salvaged += countSalvaged(&batch.submissions[i], &result)
		*batch.submitted[i].result = resultOf(&batch.submissions[i], &result)
	}
	return err
}

func resultOf(submission *ucrm.Submission, stored *ucrm.Result) adapters.Result {
	result := adapters.Result{Outcome: adapters.Accepted}
	if stored.Duplicates > 0 && stored.Duplicates == len(submission.Messages) {
		result.Outcome, result.Reason = adapters.Duplicate, "the gateway has this message already"
	}
	return result
}

const echoReason = "this is the gateway's own publication"

// skip leaves an input alone on purpose.
func (in *input) skip(reason string) {
	*in.result = adapters.Result{Outcome: adapters.Ignored, Reason: reason}
}

func (batch *inboundBatch) add(ctx context.Context, session *ucrm.Session, in *input) error {
	if in.likeness == echo {
		batch.echoed++
		in.skip(echoReason)
		return nil
	}
	result, submission, err := in.translate(batch.rules, &batch.links)
	f, failed := errors.AsType[*fault](err)
	switch {
	case failed && in.failsAsEcho(f):
		batch.echoed++
		in.skip(echoReason)
	case failed:
		batch.failed = append(batch.failed, failedInput{in, f})
	case err != nil:
		return err
	case in.Retained && len(submission.Messages) > 0:
		return batch.setAside(ctx, session, in, &submission)
	case in.likeness == furtherCopy && len(submission.Messages) > 0:
		f := faultOf(&submission, "this equals a message that the gateway has published, so it may be a repeated echo; replay it if a station sent it")
		batch.failed = append(batch.failed, failedInput{in, f})
	default:
		batch.submit(in, &result, submission)
	}
	return nil
}

func (batch *inboundBatch) submit(in *input, result *mappings.InboundResult, submission ucrm.Submission) {
	batch.stationToStation += uint64(result.StationToStation)
	if len(submission.Messages) > 0 || len(submission.Presence) > 0 {
		batch.submissions, batch.submitted = append(batch.submissions, submission), append(batch.submitted, in)
	} else if result.StationToStation > 0 {
		in.skip("the message is for a station of the same network")
	} else {
		batch.ignored++
		in.skip(fmt.Sprintf("the rule %q makes no message of this", result.Rule))
	}
}

// setAside deals with a retained message. It may be days old, so only a person
// may decide to send it.
func (batch *inboundBatch) setAside(ctx context.Context, session *ucrm.Session, in *input, submission *ucrm.Submission) error {
	// All messages of one input were stored together.
	known, err := session.Known(ctx, submission.Messages[0].Envelope)
	if known {
		batch.ignored++
		in.skip("the gateway has this retained message already")
	} else {
		f := faultOf(submission, "the broker kept this as a retained message, so its age is unknown; replay it if it is still current")
		batch.failed = append(batch.failed, failedInput{in, f})
	}
	return err
}

func faultOf(submission *ucrm.Submission, reason string) *fault {
	f := &fault{reason: reason, cause: reason, rule: submission.Rule}
	if len(submission.Messages) > 0 {
		first := submission.Messages[0]
		f.ack, f.timeout = first.Envelope.Ack, first.Envelope.Timeout
		f.subject = audit.Subject{
			MessageID: first.Envelope.MessageID, Reference: first.Reference, Message: first.Envelope.Payload.Type.String(),
			Source: first.Envelope.Source, Destination: first.Envelope.Destinations[0],
		}
	}
	return f
}

func (batch *inboundBatch) failedInputs() []input {
	inputs := make([]input, len(batch.failed))
	for i, failed := range batch.failed {
		inputs[i] = *failed.input
	}
	return inputs
}

// reject stores the failed inputs as dead letters.
func (batch *inboundBatch) reject(ctx context.Context, session *ucrm.Session) error {
	ids, err := session.DeadLetter(ctx, batch.rejections())
	if err != nil {
		return err
	}
	for i, failed := range batch.failed {
		*failed.result = adapters.Result{Outcome: adapters.DeadLetter, Reason: failed.fault.reason, DeadLetterID: ids[i]}
	}
	return nil
}

func (batch *inboundBatch) rejections() []ucrm.Rejection {
	relayed := batch.rules.relaysReceipts()
	rejections := make([]ucrm.Rejection, len(batch.failed))
	for i, failed := range batch.failed {
		in, f := failed.input, failed.fault
		letter := in.letter(batch.rules)
		letter.Subject, letter.Rule, letter.Reason, letter.Cause = f.subject, f.rule, f.reason, f.cause
		letter.Deadline = in.deadline(f.timeout)
		if letter.MessageID == "" {
			letter.MessageID = in.messageID(batch.rules.Mapping.Subtree(), letter.Reference, "", 0)
		}
		asked := f.ack == ucri.AckNegative || f.ack == ucri.AckAll
		rejections[i] = ucrm.Rejection{
			Letter: letter,
			// The addresses may be in any of these, so input that differs in them is another message.
			Key:  fmt.Sprintf("%q %q %q", in.Topic, in.Key, in.Headers),
			Once: in.Retained,
			// A receipt for what may be an echo could come back as one too, without end.
			Receipt: asked && relayed && letter.Source != "" && !in.Retained && in.likeness == unlike,
			Refusal: f.refusal,
		}
	}
	return rejections
}
