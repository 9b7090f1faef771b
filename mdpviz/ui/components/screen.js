// Tells the page when the window is so narrow that the sidebar would cover it.

const NARROW = matchMedia("(max-width: 767px)");

/**
 * @param {{ data: { narrow: boolean }, parentElement: HTMLElement,
 *   setStateValue: (name: string, value: boolean) => void }} component
 */
export default function ({ data, parentElement, setStateValue }) {
  const report = () => NARROW.matches !== data.narrow && setStateValue("narrow", NARROW.matches);
  NARROW.onchange = report;
  report();
  parentElement.ariaBusy = "false";
  return () => {
    NARROW.onchange = null;
  };
}
