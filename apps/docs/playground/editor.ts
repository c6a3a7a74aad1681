import { javascript } from '@codemirror/lang-javascript';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { tags } from '@lezer/highlight';
import { basicSetup, EditorView } from 'codemirror';

/** The colours are CSS variables, so they follow the page into dark mode. */
const COLOURS = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--code-keyword)' },
  { tag: tags.literal, color: 'var(--code-literal)' },
  { tag: [tags.typeName, tags.function(tags.variableName)], color: 'var(--code-name)' },
  { tag: tags.comment, color: 'var(--vp-c-text-2)' },
]);

export const createEditor = (parent: Element, doc: string): EditorView =>
  new EditorView({
    parent,
    doc,
    extensions: [
      basicSetup,
      EditorView.lineWrapping,
      javascript({ typescript: true }),
      syntaxHighlighting(COLOURS),
      EditorView.contentAttributes.of({ 'aria-label': 'Program' }),
    ],
  });
