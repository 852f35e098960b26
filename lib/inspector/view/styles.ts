import { element } from './dom';
import { PANEL_CSS } from './panelCss';
import { TIMELINE_CSS } from './timelineCss';

/** Prefers a constructed style sheet, because a content security policy may block `<style>`. */
export function addStyles(root: ShadowRoot): void {
  const css = PANEL_CSS + TIMELINE_CSS;
  const view = root.ownerDocument.defaultView;
  if (!view || !root.adoptedStyleSheets) return root.append(element('style', {}, css));
  const sheet = new view.CSSStyleSheet();
  sheet.replaceSync(css);
  root.adoptedStyleSheets = [sheet];
}
