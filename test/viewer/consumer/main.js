import { createEngine, encodeNetcdf, openDem, openGranule, processGranule } from 'mainlobe';

document.querySelector('input').addEventListener('change', async ({ target }) => {
  const [granule, dem] = [await openGranule(target.files[0]), await openDem([target.files[1]])];
  const engine = await createEngine({ backend: 'gpu' });
  const bytes = await encodeNetcdf(await processGranule(granule, { engine, dem, method: 'footprint' }));
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(new Blob([bytes])),
    download: 'result.nc',
  });
  Object.assign(document.querySelector('button'), { disabled: false, onclick: () => link.click() });
});
