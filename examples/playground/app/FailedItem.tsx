import type { Action } from '@reduxjs/toolkit';
import type { FailedWrite, Outbox } from 'optimistic-epics/outbox';
import { useId, useRef, useState, type ReactNode } from 'react';
import { MAX_TITLE } from '../protocol';
import { conflictingTitle } from './merge';
import { added, renamed } from './todos';
import { useFocusFallback } from './useFocusFallback';

function explain({ reason, error }: FailedWrite): string {
  if (reason === 'dependency') return 'Its row was not added. Retrying the add retries this too.';
  const theirs = conflictingTitle(error);
  if (theirs !== undefined) return `Meanwhile, the title was changed to “${theirs}”.`;
  // The server explains a refusal in the `message` of its body.
  const { message }: { message?: unknown } = Object(error?.data);
  if (typeof message === 'string') return `${message} (${error?.status})`;
  return error?.message ?? 'The request timed out.';
}

interface EditableTitle {
  title: string;
  /** Makes the trigger that replaces the failed one. */
  withTitle: (title: string) => Action;
}

/** Only an add and a rename have text that the user can correct. */
function editableTitleOf({ trigger, error }: FailedWrite): EditableTitle | undefined {
  if (added.match(trigger)) {
    const { id, title } = trigger.payload;
    return { title, withTitle: (title) => added({ id, title }) };
  }
  if (!renamed.match(trigger)) return undefined;
  const { id, title } = trigger.payload;
  // After a conflict, the user has seen the other title, so the new write may overwrite it.
  const theirs = conflictingTitle(error);
  const baseTitles = theirs === undefined ? trigger.payload.baseTitles : [theirs];
  return { title, withTitle: (title) => renamed({ id, title, baseTitles }) };
}

interface TitleFormProps {
  title: string;
  onSave: (title: string) => void;
  onCancel: () => void;
}

function TitleForm({ title, onSave, onCancel }: TitleFormProps): ReactNode {
  return (
    <form
      action={(form) => onSave(String(form.get('title')).trim())}
      onKeyDown={({ key }) => key === 'Escape' && onCancel()}
    >
      <input
        type="text"
        name="title"
        aria-label="Corrected title"
        defaultValue={title}
        maxLength={MAX_TITLE}
        required
        autoFocus
      />
      <button>Save</button>
    </form>
  );
}

interface Props {
  write: FailedWrite;
  description: string;
  outbox: Outbox;
  onFocusLost: () => void;
}

export function FailedItem({ write, description, outbox, onFocusLost }: Props): ReactNode {
  const item = useFocusFallback<HTMLLIElement>(onFocusLost);
  const editButton = useRef<HTMLButtonElement>(null);
  const descriptionId = useId();
  const [isEditing, setIsEditing] = useState(false);

  const isConflict = conflictingTitle(write.error) !== undefined;
  const canRetry = write.reason !== 'dependency';
  const editable = editableTitleOf(write);
  const retry = (trigger?: Action): void =>
    void outbox.retry(write.id, trigger).catch(console.error);

  function stopEditing(): void {
    setIsEditing(false);
    editButton.current?.focus();
  }

  return (
    <li ref={item} data-conflict={isConflict}>
      <p role="alert">
        <strong id={descriptionId}>{description}</strong> <span>{explain(write)}</span>
      </p>
      <div role="group" aria-labelledby={descriptionId}>
        {isConflict && editable && (
          <button onClick={() => retry(editable.withTitle(editable.title))}>Keep mine</button>
        )}
        {!isConflict && canRetry && <button onClick={() => retry()}>Retry</button>}
        {canRetry && editable && (
          <button
            ref={editButton}
            aria-expanded={isEditing}
            onClick={() => setIsEditing(!isEditing)}
          >
            Edit
          </button>
        )}
        <button onClick={() => void outbox.discard(write.id)}>
          {isConflict ? 'Keep theirs' : 'Discard'}
        </button>
      </div>
      {isEditing && editable && (
        <TitleForm
          title={editable.title}
          onSave={(title) => retry(editable.withTitle(title))}
          onCancel={stopEditing}
        />
      )}
    </li>
  );
}
